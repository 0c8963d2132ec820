#pragma once

#include <span>

#include "ctrecon/core/ct/prepare/rays.hpp"
#include "ctrecon/core/ct/prepare/scrutiny.hpp"

namespace ctrecon::preparation {

/// Leaves out and fills in spots, up to 3 bins wide, that one view has and no object explains.
void remove_spots(Rays& rays, std::span<const double> angles, Scrutiny scrutiny);

}  // namespace ctrecon::preparation

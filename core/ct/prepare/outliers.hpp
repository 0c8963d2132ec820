#pragma once

#include <span>

#include "ctrecon/core/ct/prepare/options.hpp"
#include "ctrecon/core/ct/prepare/rays.hpp"

namespace ctrecon::preparation {

/// Leaves out and fills in spots, up to 3 bins wide, that one view has and no object explains.
void remove_spots(Rays& rays, std::span<const double> angles, Correction mode);

}  // namespace ctrecon::preparation

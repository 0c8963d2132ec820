#pragma once

#include "ctrecon/core/ct/preparation_options.hpp"
#include "ctrecon/core/ct/prepare/rays.hpp"
#include "ctrecon/core/ct/scan.hpp"

namespace ctrecon::preparation {

/// Subtracts what the air at both ends of the detector seems to attenuate: one level for each view,
/// or one for all if they agree. Returns whether it changed anything.
bool remove_air_offset(Rays& rays, DataKind kind, Correction mode);

}  // namespace ctrecon::preparation

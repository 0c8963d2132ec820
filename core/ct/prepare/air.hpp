#pragma once

#include "ctrecon/core/ct/prepare/options.hpp"
#include "ctrecon/core/ct/prepare/rays.hpp"

namespace ctrecon::preparation {

/// Whether the ends of the detector attenuate more than the rest, as when counts are mistaken for
/// line integrals or the other way round.
bool looks_inverted(const Array<float>& sinogram);

/// Subtracts from each view what the air at both ends of the detector seems to attenuate.
/// Expects logarithms of transmission. Returns whether it changed anything.
bool remove_drift(Rays& rays, Correction mode);

}  // namespace ctrecon::preparation

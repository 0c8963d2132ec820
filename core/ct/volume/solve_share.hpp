#pragma once

#include "ctrecon/core/ct/methods/method.hpp"

namespace ctrecon {

/// `solve` for a coarse copy of a volume, or for a slab of it. For a slab, `adjust` gets the scaled
/// scan and the attenuation that is 1 there. It may change the scan, and returns an image to begin
/// with.
Solution solve_share(const PreparedScan& scan, const Settings& settings, const ImagePriors& priors,
                     const SolveControl& control, const VolumeShare& share,
                     const std::function<Array<float>(ScaledScan&, double)>& adjust = {});

}  // namespace ctrecon

#pragma once

#include "ctrecon/core/ct/calibrate/calibration.hpp"
#include "ctrecon/core/ct/methods/stage_runner.hpp"

namespace ctrecon {

inline double linearised(const Linearisation& curve, double value) {
  return value * (curve[0] + value * (curve[1] + value * curve[2]));
}

/// Finds `options.materials` values and the linearisation under which an object made of them
/// explains the scan best. `calibration` must hold the rest, and `first_image` be in its unit.
void calibrate_materials(const PreparedScan& scan, const MethodOptions& options,
                         const ImagePriors& priors, const Array<float>& first_image,
                         Calibration& calibration, StageRunner& runner);

}  // namespace ctrecon

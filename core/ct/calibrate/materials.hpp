#pragma once

#include "ctrecon/core/ct/calibrate/calibration.hpp"
#include "ctrecon/core/ct/methods/stage_runner.hpp"

namespace ctrecon {

inline double linearised(const Linearisation& curve, double value) {
  return value * (curve[0] + value * (curve[1] + value * curve[2]));
}

/// Where the fit of one material starts, from a rough image in typical attenuations.
double single_material_start(const Array<float>& first_image);

/// Finds the materials' values and the linearisation under which an object made of them explains
/// the scan best. `calibration` must hold the rest, and the ascending `start` be in its unit.
void calibrate_materials(const PreparedScan& scan, const MethodOptions& options,
                         const ImagePriors& priors, std::vector<double> start,
                         Calibration& calibration, StageRunner& runner);

}  // namespace ctrecon

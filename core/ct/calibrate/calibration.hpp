#pragma once

#include <array>
#include <optional>

#include "ctrecon/core/ct/model/parameters.hpp"
#include "ctrecon/core/ct/model/scaled_scan.hpp"
#include "ctrecon/core/ct/solve.hpp"

namespace ctrecon {

/// A cylinder's outline, in the geometry's x, y and unit of length.
struct Disc {
  double x = 0;
  double y = 0;
  double radius = 0;
};

/// Undoes beam hardening: c1 r + c2 r^2 + c3 r^3 of a measured value r, less the air offset.
using Linearisation = std::array<double, 3>;

/// What was measured from a scan, in its units. Settings holds it by name, for the report.
struct Calibration {
  double typical_attenuation = 1;
  double noise = 0;        ///< Of one ray.
  double edge_height = 0;  ///< |Kx|^2 / |Dx|_1 of a first image, over the typical attenuation.
  double air_offset = 0;
  Linearisation linearisation{1, 0, 0};
  std::optional<Disc> disc;
  std::vector<double> materials;
  double slice_roughness = 0;  ///< Of a stack whose slices are coupled; else 0.

  bool is_negative = false;  ///< The solvers then get minus the scan, since priors expect matter.

  /// The attenuation that the solvers see as 1.
  double unit() const { return is_negative ? -typical_attenuation : typical_attenuation; }

  static Calibration of(const Settings& settings);
  void store_in(Settings& settings) const;
};

/// The scan as the solvers see it: corrected, scaled, and with all that is known as bounds.
ScaledScan calibrated_scan(const PreparedScan& scan, const Calibration& calibration,
                           const MethodOptions& options, const ImagePriors& priors);

bool weighs_slices_by_roughness(const Geometry& geometry, const MethodOptions& options);

/// For settings that were chosen on one slice of the stack.
void store_slice_roughness(double roughness, Settings& settings);

/// The factor on differences from slice to slice. It falls where the object changes faster across
/// the slices than within them, since TV would otherwise use the wedge to make its walls upright.
double slice_weight_for(const Geometry& geometry, double slice_roughness);

/// `options` must have tau and the numerator; without the ratio's settings the model is TV.
ModelParameters model_parameters(const MethodOptions& options, const Calibration& calibration,
                                 const Geometry& geometry);

}  // namespace ctrecon

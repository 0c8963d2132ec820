#pragma once

#include <vector>

#include "ctrecon/core/ct/method_options.hpp"

namespace ctrecon {

/// A smaller edge scale hardly reaches the next pixel.
constexpr double unblurred_below = 0.5;

/// The model's settings, in a ScaledScan's units. docs/method.md states the objective.
struct ModelParameters {
  double tau = 1;
  Numerator numerator = Numerator::isotropic;
  bool across_slices = true;
  double strength = 0;  ///< 0 is TV.
  double edge_scale = 0;
  std::optional<double> plain_norm;  ///< p, if the denominator is |Kx|_p.
  /// The lowest that the typical edge's blurred gradient is taken to be. It keeps slices that hold
  /// only noise from having that noise sharpened.
  double least_edge_height = 0;
  double measured_direction = 0;  ///< The angle in the middle of the arc.
  std::vector<double> materials;  ///< Ascending, without air. Empty: learn levels from the image.

  /// Whether the ratio acts on steps between single pixels.
  bool is_unblurred() const { return strength > 0 && edge_scale < unblurred_below; }
};

}  // namespace ctrecon

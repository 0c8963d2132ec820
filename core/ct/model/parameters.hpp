#pragma once

#include <algorithm>
#include <vector>

#include "ctrecon/core/ct/method_options.hpp"
#include "ctrecon/core/ct/tuning.hpp"

namespace ctrecon {

/// The model's settings, in a ScaledScan's units. docs/method.md states the objective.
struct ModelParameters {
  double tau = 1;
  Numerator numerator = Numerator::isotropic;
  /// Of differences along the slices: a pixel's side over their spacing, or 0 to leave them out.
  double slice_weight = 1;
  double strength = 0;  ///< 0 is TV.
  double edge_scale = 0;
  std::optional<double> plain_norm = {};  ///< p, if the denominator is |Kx|_p.
  /// The lowest that the typical edge's blurred gradient is taken to be. It keeps slices that hold
  /// only noise from having that noise sharpened.
  double least_edge_height = 0;
  /// Ascending, without air. Empty: learn levels from the image.
  std::vector<double> materials = {};
  /// Whether the priors learn from the whole volume, since rays cross its slices, or from each
  /// slice.
  bool is_solid = false;
  /// Whether TV was asked for, and is not what the ratio fell back to.
  bool is_plain_tv = false;

  /// Whether the model has the edge reward and a prior on the values.
  bool rewards_edges() const { return strength > 0 && !plain_norm; }

  /// G's deviation across the slices.
  double slice_blur() const {
    const double across = edge_scale * slice_weight;
    if (across < tuning::least_slice_blur) return 0;
    return is_solid ? across : std::min(across, tuning::largest_slice_blur);
  }

  /// Whether the ratio acts on steps between single pixels.
  bool is_unblurred() const { return strength > 0 && edge_scale < tuning::unblurred_below; }
};

/// p, if the options ask for the plain p-norm as the denominator.
inline std::optional<double> plain_norm_of(const MethodOptions& options) {
  return options.edge_scale == 0.0 ? options.denominator_norm.value_or(2)
                                   : options.denominator_norm;
}

}  // namespace ctrecon

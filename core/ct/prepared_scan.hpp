#pragma once

#include "ctrecon/operators/geometry.hpp"

namespace ctrecon {

/// What the two ends of the detector show.
struct DetectorEnds {
  /// How deep the object's shadow is where it runs off the detector, over the sinogram's range.
  /// 0 if both ends see air in nine views of ten.
  double shadow = 0;
  double air_level = 0;  ///< The line integral that rays through air have; 0 if there is a shadow.
};

/// Line integrals that a solver can use as they are.
struct PreparedScan {
  Geometry geometry;      ///< Views are sorted along the arc.
  Array<float> sinogram;  ///< (view, row, bin); finite, with left-out rays interpolated.
  /// w in the data term 1/2 sum w (Px - b)^2: 0 for a left-out ray, at most 1. Empty means all 1.
  Array<float> weights;
  /// Preparation's verdict on the whole scan. If it is unset, the sinogram here is judged.
  std::optional<DetectorEnds> ends = {};
  /// The share of the noise that differences along the detector show. Interpolation hides the rest.
  double noise_shown = 1;
};

/// Throws InputError unless the geometry is valid, and the sinogram and the weights fit it.
void check_shapes(const PreparedScan& scan);

}  // namespace ctrecon

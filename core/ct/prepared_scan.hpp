#pragma once

#include "ctrecon/operators/geometry.hpp"

namespace ctrecon {

/// Line integrals that a solver can use as they are.
struct PreparedScan {
  Geometry geometry;      ///< Views are sorted along the arc.
  Array<float> sinogram;  ///< (view, slice, bin); finite, with left-out rays interpolated.
  /// w in the data term 1/2 sum w (Px - b)^2: 0 for a left-out ray, at most 1. Empty means all 1.
  Array<float> weights;
};

}  // namespace ctrecon

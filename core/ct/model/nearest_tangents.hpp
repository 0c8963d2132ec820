#pragma once

#include <vector>

#include "ctrecon/core/ct/model/outline.hpp"
#include "ctrecon/operators/geometry.hpp"

namespace ctrecon {

/// Pixels of a row that lie less deep below one tangent of an outline than below any other.
struct TangentStretch {
  int direction = 0;
  IndexRange cols;
  double depth_at_first_column = 0;  ///< Of the image. Negative outside the tangent.
  double cosine = 0;

  float depth_at(Index col) const {
    return static_cast<float>(depth_at_first_column - static_cast<double>(col) * cosine);
  }
};

/// They cover the row, from left to right.
std::vector<TangentStretch> nearest_tangents(const Outline& outline, const ImageGrid& grid,
                                             Index row);

}  // namespace ctrecon

#pragma once

#include "ctrecon/core/ct/model/outline.hpp"
#include "ctrecon/operators/geometry.hpp"

namespace ctrecon {

/// The edges that run along an outline where it was measured, continued all the way round.
struct Wall {
  Array<float> image;     ///< (row, col). It depends on the depth below the outline.
  Array<float> inferred;  ///< For each pixel, that of the outline's nearest tangent.
  double sureness = 0;    ///< Of the outline, from 0 to 1.
  double hollowness = 0;  ///< 0 for a solid object's rim, 1 for a shell well above its filling.
};

/// Reads the wall off one slice of an image. One that `is_formed` can also speak against the
/// outline. `strength` is that of the ratio.
Wall wall_in(std::span<const float> slice, const ImageGrid& grid, const Outline& outline,
             double strength, bool is_formed);

}  // namespace ctrecon

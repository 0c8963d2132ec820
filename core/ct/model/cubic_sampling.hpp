#pragma once

#include <span>

#include "ctrecon/operators/geometry.hpp"

namespace ctrecon {

/// A slice's values at these fractional rows and columns, by Catmull-Rom interpolation. Beyond its
/// edges the slice repeats its outermost pixels.
void sample_cubically(const float* slice, const ImageGrid& grid, const float* rows,
                      const float* cols, std::span<float> values);

}  // namespace ctrecon

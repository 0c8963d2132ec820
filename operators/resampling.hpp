#pragma once

#include "ctrecon/operators/array.hpp"

// Between a (slice, row, col) image and the same on a grid with pixels twice as wide.
namespace ctrecon {

/// The means over 2 x 2 pixels. An odd last row or column counts twice.
Array<float> coarsen(const Array<float>& image);

/// Interpolates linearly.
Array<float> refine(const Array<float>& image, const Shape& fine);

}  // namespace ctrecon

#pragma once

#include "ctrecon/operators/array.hpp"

// Between a (slice, row, col) image and the same on a grid with pixels twice as wide.
namespace ctrecon {

/// The means over 2 x 2 pixels, and perhaps two slices. An odd last row, column or slice counts
/// twice.
Array<float> coarsen(const Array<float>& image, bool merges_slices = false);

/// Interpolates linearly, also between slices if `fine` has more of them.
Array<float> refine(const Array<float>& image, const Shape& fine);

/// Those of the slices that refining `halvings` times, along all axes, would give.
Array<float> refine_slices(const Array<float>& image, const Shape& fine, int halvings,
                           IndexRange slices);

}  // namespace ctrecon

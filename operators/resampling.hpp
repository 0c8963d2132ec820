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

/// The means of each two neighbours along one axis. An odd last one stays, as does an empty array.
Array<float> merge_pairs(const Array<float>& values, Index axis);

/// The way back for an image's slices, by linear interpolation.
Array<float> split_slices(const Array<float>& image, Index slices);

/// Those positions along one axis. An empty array stays empty.
Array<float> part_along(const Array<float>& values, Index axis, IndexRange part);

/// The same rectangle in every slice.
struct Window {
  IndexRange rows, cols;
};

Array<float> cropped_to(const Window& window, const Array<float>& image);

/// The way back, to slices of `rows` x `cols` with 0 all round the window.
Array<float> padded_from(const Window& window, const Array<float>& part, Index rows, Index cols);

}  // namespace ctrecon

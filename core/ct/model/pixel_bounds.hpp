#pragma once

#include <vector>

#include "ctrecon/core/ct/method_options.hpp"
#include "ctrecon/core/fractional/function.hpp"
#include "ctrecon/operators/resampling.hpp"

namespace ctrecon {

/// The limits of each pixel's value. They are stored as one row, one slice or the whole volume,
/// whichever is the least that holds them.
class PixelBounds final : public ConvexSet<float> {
 public:
  struct Row {
    const float* lower;
    const float* upper;
  };

  /// `shape` is (slice, row, col).
  PixelBounds(const Shape& shape, const Bounds& bounds);

  /// `line` counts the rows of all slices.
  Row row(Index line) const;

  /// Calls change(slice, row, col, lower, upper) on each pixel's bounds. Unless the change
  /// `differs_by_slice`, it may be called for slice 0 alone, which then stands for all.
  template <class Change>
  void edit(bool differs_by_slice, Change change) {
    expand(differs_by_slice ? shape_[0] : lower_.extent(0));
    for (Index slice = 0; slice < lower_.extent(0); ++slice) {
      for (Index row = 0; row < shape_[1]; ++row) {
        for (Index col = 0; col < shape_[2]; ++col) {
          change(slice, row, col, lower_(slice, row, col), upper_(slice, row, col));
        }
      }
    }
  }

  /// Holds a slice at 0 and returns true, if its bounds allow that.
  bool keep_empty(Index slice);

  bool is_empty(Index slice) const { return is_empty_[slice]; }
  /// Whether every pixel may be 0, and none less.
  bool has_floor_of_zero() const;
  bool differs_by_slice() const { return lower_.extent(0) > 1; }

  /// Their means on the next coarser grid, with the same slices.
  PixelBounds coarser() const;

  /// The same for each two slices, on this grid.
  PixelBounds with_merged_slices() const;

  PixelBounds with_slices(IndexRange slices) const;
  PixelBounds within(const Window& window) const;

  void project(std::span<float> image) const override;
  Index granule() const override { return shape_[2]; }
  void project_part(IndexRange part, std::span<float> image) const override;
  bool accepts(Index size) const override { return size == element_count(shape_); }

 private:
  void expand(Index slices);

  Shape shape_;
  Array<float> lower_, upper_;  // The first two extents are 1 or the image's.
  std::vector<bool> is_empty_;
  bool has_empty_ = false;
  Buffer<float> zeros_;
};

/// `pattern` repeated until it fills `shape`.
Array<float> tiled(const Array<float>& pattern, const Shape& shape);

}  // namespace ctrecon

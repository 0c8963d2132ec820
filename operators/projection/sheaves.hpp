#pragma once

#include <functional>
#include <vector>

#include "ctrecon/operators/projection/kernels.hpp"
#include "ctrecon/operators/projection/ray.hpp"

// A stack's image as its projectors hold it, with some slices side by side in each pixel.
namespace ctrecon {

struct Sheaf {
  IndexRange slices;
  Index lanes;  ///< The slices, rounded up to whole vectors.
  kernels::SheafSet kernels;
};

/// As few as hold the slices, of about one size. The first is the widest.
std::vector<Sheaf> sheaves_of(Index slices, const kernels::Set& set);

Index band_count(Index lines);
IndexRange band_range(Index number, Index lines);

/// Rows of values in each slice.
template <class T>
struct StackRows {
  T* values;
  Index slice_step, row_step;
};

template <class T>
StackRows<T> rows_of(T* image, const ImageGrid& grid) {
  return {image, grid.rows * grid.cols, grid.cols};
}

/// Pixels of a sheaf, or its rays.
struct Patch {
  /// These pixels of a band, as zeros in the calling thread's own memory.
  static Patch empty_band(const Lines& lines, Index number, IndexRange along, const Sheaf& sheaf);

  /// The rays of these bins of one view. If reversed, `values` starts with the last.
  static Patch of_rays(float* values, const Sheaf& sheaf, Index view, IndexRange bins,
                       bool is_reversed);

  /// The pixels from its first on, as rays see them that step through `lines`.
  kernels::Band band(const Lines& lines, Index skipped_lines = 0) const;

  Patch part(IndexRange some_rows, IndexRange some_cols) const;

  /// Its values lie at its rows and columns in the sheaf's slices of a stack.
  void read(const Sheaf& sheaf, StackRows<const float> stack) const;
  void write(const Sheaf& sheaf, StackRows<float> stack, bool adds) const;

  float* pixels;
  Index row_step, col_step;
  IndexRange rows, cols;
};

/// Holds one sheaf at a time, with zeros all round it as far as any band reaches.
class SheafBuffer {
 public:
  SheafBuffer(const ImageGrid& grid, Index most_lanes) : grid_(grid), lanes_(most_lanes) {}

  /// Loads each sheaf in turn, and calls task(sheaf, its pixels, number) for `count` numbers, in
  /// parallel.
  void visit(const std::vector<Sheaf>& sheaves, const float* image, Index count,
             const std::function<void(const Sheaf&, const Patch&, Index)>& task);

 private:
  Patch load(const Sheaf& sheaf, const float* image);

  ImageGrid grid_;
  Index lanes_;
  Buffer<float> values_;  // (row, col, slice)
};

}  // namespace ctrecon

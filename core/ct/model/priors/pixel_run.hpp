#pragma once

#include <bit>
#include <cmath>
#include <cstdint>

#include "ctrecon/operators/array.hpp"

// An image's forward differences, as Gradient defines them, in loops that have no branches.
namespace ctrecon {

/// A pixel's three differences, or anything else with one value for each axis.
struct PerAxis {
  float cols, rows, slices;
};

template <bool is_volume>
[[gnu::always_inline]] inline float length_of(const PerAxis& d) {
  const float within = d.cols * d.cols + d.rows * d.rows;
  return std::sqrt(is_volume ? within + d.slices * d.slices : within);
}

/// Pixels of one slice that follow each other in memory, and have their neighbours at the same
/// offsets. An offset is 0 where there is no neighbour.
struct PixelRun {
  Index first;
  Index slice;
  Index count;
  Index right, left, below, above, behind, ahead;
  float slice_weight;
  const float* has_right;  ///< 0 where a row ends, and else 1; also for the pixel before the first.

  /// The forward differences at pixel i, given the image's pointer to the first.
  template <bool is_volume>
  [[gnu::always_inline]] PerAxis forward(const float* x, Index i) const {
    const float here = x[i];
    return {has_right[i] * (x[i + right] - here), x[i + below] - here,
            is_volume ? slice_weight * (x[i + behind] - here) : 0};
  }

  /// The forward differences that end at pixel i.
  template <bool is_volume>
  [[gnu::always_inline]] PerAxis backward(const float* x, Index i) const {
    const float here = x[i];
    return {has_right[i - 1] * (here - x[i + left]), here - x[i + above],
            is_volume ? slice_weight * (here - x[i + ahead]) : 0};
  }

  /// D'z at a pixel, from z at the differences that end and that start there.
  template <bool is_volume>
  [[gnu::always_inline]] float divergence(const PerAxis& ending, const PerAxis& starting) const {
    const float within = ending.cols - starting.cols + ending.rows - starting.rows;
    return is_volume ? within + slice_weight * (ending.slices - starting.slices) : within;
  }
};

/// The upper half of a float, which keeps two digits in half the memory.
struct ShortFloat {
  static ShortFloat of(float value) {
    return {static_cast<std::uint16_t>((std::bit_cast<std::uint32_t>(value) + 0x8000U) >> 16U)};
  }
  [[gnu::always_inline]] float value() const {
    return std::bit_cast<float>(std::uint32_t{bits} << 16U);
  }

  std::uint16_t bits = 0;
};

/// Its differences are less those that are expected, which are 0 where they have no far end.
struct RunWithSteps : PixelRun {
  const ShortFloat *along_cols, *along_rows, *along_rows_above;

  template <bool is_volume>
  [[gnu::always_inline]] PerAxis forward(const float* x, Index i) const {
    const PerAxis d = PixelRun::forward<is_volume>(x, i);
    return {d.cols - along_cols[i].value(), d.rows - along_rows[i].value(), d.slices};
  }

  template <bool is_volume>
  [[gnu::always_inline]] PerAxis backward(const float* x, Index i) const {
    const PerAxis d = PixelRun::backward<is_volume>(x, i);
    return {d.cols - along_cols[i - 1].value(), d.rows - along_rows_above[i].value(), d.slices};
  }
};

}  // namespace ctrecon

#pragma once

#include <algorithm>

#include "ctrecon/operators/array.hpp"
#include "ctrecon/operators/projection/volume_kernels.hpp"

// What the projector and FDK on a circular cone share: arrays that are held as columns along z.
namespace ctrecon {

inline Index padded_column(Index length) {
  return (length + kernels::column_multiple - 1) / kernels::column_multiple *
         kernels::column_multiple;
}

/// Of `sample_columns`, in floats. It must start as zeros.
inline Index column_scratch_size(Index length) {
  return kernels::column_margin + kernels::most_crossings * (length + kernels::column_margin);
}

/// Sets a crossing's positions to start + i step, and keeps those of `count` values i whose
/// position lies between `low` and `high`. Returns false if there are none.
inline bool set_positions(kernels::Crossing& crossing, double start, double step,
                          double inverse_step, Index count, double low, double high) {
  constexpr auto unit = static_cast<double>(std::int64_t{1} << kernels::column_bits);
  const auto index_after = [&](double position) {
    return static_cast<std::int32_t>(
        std::clamp((position - start) * inverse_step + 1, 0.0, static_cast<double>(count)));
  };
  crossing.first = index_after(low);
  crossing.last = index_after(high);
  if (crossing.first >= crossing.last) return false;
  crossing.start = static_cast<std::int64_t>(start * unit);
  crossing.step = static_cast<std::int64_t>(step * unit);
  return true;
}

/// Calls copy(row, col) for each element of a matrix, in blocks that keep both it and its transpose
/// in the cache.
template <class Copy>
void for_each_in_blocks(Index rows, Index cols, Copy copy) {
  constexpr Index block = 8;
  for (Index first = 0; first < rows; first += block) {
    for (Index col = 0; col < cols; ++col) {
      for (Index row = first; row < std::min(first + block, rows); ++row) copy(row, col);
    }
  }
}

}  // namespace ctrecon

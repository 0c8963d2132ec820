#include "ctrecon/operators/projection/move_block.hpp"

#include <algorithm>
#include <cstring>

namespace ctrecon {
namespace {

using Quad = float __attribute__((vector_size(16)));

Quad load_quad(const float* from) {
  Quad quad;
  std::memcpy(&quad, from, sizeof quad);
  return quad;
}

template <bool add>
void transpose_four(Strided<const float> from, Strided<float> to) {
  const Quad a = load_quad(from.at(0, 0));
  const Quad b = load_quad(from.at(1, 0));
  const Quad c = load_quad(from.at(2, 0));
  const Quad d = load_quad(from.at(3, 0));
  const Quad ab_low = __builtin_shufflevector(a, b, 0, 4, 1, 5);
  const Quad ab_high = __builtin_shufflevector(a, b, 2, 6, 3, 7);
  const Quad cd_low = __builtin_shufflevector(c, d, 0, 4, 1, 5);
  const Quad cd_high = __builtin_shufflevector(c, d, 2, 6, 3, 7);
  const auto put = [&](Index row, Quad quad) {
    if (add) quad += load_quad(to.at(row, 0));
    std::memcpy(to.at(row, 0), &quad, sizeof quad);
  };
  put(0, __builtin_shufflevector(ab_low, cd_low, 0, 1, 4, 5));
  put(1, __builtin_shufflevector(ab_low, cd_low, 2, 3, 6, 7));
  put(2, __builtin_shufflevector(ab_high, cd_high, 0, 1, 4, 5));
  put(3, __builtin_shufflevector(ab_high, cd_high, 2, 3, 6, 7));
}

// `rows` and `cols` are those of `from`.
template <bool add>
void transpose_block(Strided<const float> from, Strided<float> to, Index rows, Index cols) {
  const Index whole_rows = rows / 4 * 4;
  const Index whole_cols = cols / 4 * 4;
  // Slices lie a multiple of a page apart, so sixteen that are written in turn evict each other.
  const Index cols_at_once = cols <= 16 ? 4 : cols;
  for (Index first = 0; first < whole_cols; first += cols_at_once) {
    const Index last = std::min(first + cols_at_once, whole_cols);
    for (Index row = 0; row < whole_rows; row += 4) {
      for (Index col = first; col < last; col += 4) {
        transpose_four<add>({from.at(row, col), from.stride}, {to.at(col, row), to.stride});
      }
    }
  }
  for (Index row = whole_cols == cols ? whole_rows : 0; row < rows; ++row) {
    for (Index col = row < whole_rows ? whole_cols : 0; col < cols; ++col) {
      *to.at(col, row) = add ? *to.at(col, row) + *from.at(row, col) : *from.at(row, col);
    }
  }
}

template <bool add>
void copy_block(Strided<const float> from, Strided<float> to, Index rows, Index cols) {
  for (Index row = 0; row < rows; ++row) {
    const float* source = from.at(row, 0);
    float* target = to.at(row, 0);
#pragma omp simd
    for (Index col = 0; col < cols; ++col) {
      target[col] = add ? target[col] + source[col] : source[col];
    }
  }
}

}  // namespace

void move_block(Strided<const float> from, Strided<float> to, Index rows, Index cols,
                bool transposed, bool add) {
  if (transposed)
    return (add ? transpose_block<true> : transpose_block<false>)(from, to, rows, cols);
  (add ? copy_block<true> : copy_block<false>)(from, to, rows, cols);
}

}  // namespace ctrecon

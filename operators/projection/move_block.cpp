#include "ctrecon/operators/projection/move_block.hpp"

#include <algorithm>

#include "ctrecon/operators/quad.hpp"

namespace ctrecon {
namespace {

template <bool add>
[[gnu::always_inline]] inline void transpose_four(Strided<const float> from, Strided<float> to) {
  const auto row = [&](Index number) { return load_quad(from.at(number, 0)); };
  const std::array columns = transposed({row(0), row(1), row(2), row(3)});
#pragma GCC unroll 4
  for (Index i = 0; i < 4; ++i)
    store_quad(to.at(i, 0), add ? columns[i] + load_quad(to.at(i, 0)) : columns[i]);
}

// `rows` and `cols` are those of `from`.
template <bool add>
void transpose_block(Strided<const float> from, Strided<float> to, Index rows, Index cols) {
  const Index whole_rows = rows / 4 * 4;
  const Index whole_cols = cols / 4 * 4;
  // Rows may lie a multiple of a page apart, and then sixteen that are written in turn evict each
  // other.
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
                bool transposes, bool add) {
  if (transposes)
    return (add ? transpose_block<true> : transpose_block<false>)(from, to, rows, cols);
  (add ? copy_block<true> : copy_block<false>)(from, to, rows, cols);
}

}  // namespace ctrecon

#include "ctrecon/operators/projection/strip_buffer.hpp"

#include <algorithm>
#include <cstring>

#include "ctrecon/operators/parallel.hpp"
#include "ctrecon/operators/projection/fixed_point.hpp"

namespace ctrecon {
namespace {

using kernels::strip_lines;
using kernels::strip_margin;

// An odd number of cache lines, so that the lines of a strip fall into different cache sets.
Index strip_stride(Index width) { return round_up(width + 2 * strip_margin - 16, 32) + 16; }

template <class T>
struct Strided {
  T* values;
  Index stride;

  T* at(Index row, Index col) const { return values + row * stride + col; }
};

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
  for (Index row = 0; row < whole_rows; row += 4) {
    for (Index col = 0; col < whole_cols; col += 4) {
      transpose_four<add>({from.at(row, col), from.stride}, {to.at(col, row), to.stride});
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

void move_block(Strided<const float> from, Strided<float> to, Index rows, Index cols,
                bool transposed, bool add) {
  if (transposed)
    return (add ? transpose_block<true> : transpose_block<false>)(from, to, rows, cols);
  (add ? copy_block<true> : copy_block<false>)(from, to, rows, cols);
}

// The part of the image that starts at `line`.
template <class T>
Strided<T> image_from(T* image, const Lines& lines, Index line) {
  if (lines.steep) return {image + line * lines.width, lines.width};
  return {image + line, lines.count};
}

CTRECON_VECTORISED void take_rises(const float* level, Index count, float* __restrict rise) {
  for (Index i = 0; i < count; ++i) rise[i] = level[i + 1] - level[i];
}

// The transpose of take_rises, added to `level`. `previous` holds the rises one pixel earlier.
CTRECON_VECTORISED void return_rises(const float* rise, const float* previous, float unit,
                                     Index count, float* __restrict level) {
  for (Index i = 0; i < count; ++i) level[i] += unit * (previous[i] - rise[i]);
}

}  // namespace

StripBuffer::StripBuffer(const ImageGrid& grid)
    : level_(strip_lines * strip_stride(std::max(grid.rows, grid.cols)) + 1),
      rise_(level_.size()) {}

kernels::Strip StripBuffer::strip_at(const Lines& lines, Index first_line) {
  return {.level = level_.data(),
          .rise = rise_.data(),
          .stride = static_cast<std::int32_t>(strip_stride(lines.width)),
          .first_line = static_cast<std::int32_t>(first_line)};
}

kernels::Strip StripBuffer::load(const float* image, const Lines& lines, Index first_line) {
  const kernels::Strip strip = strip_at(lines, first_line);
  const Index size = Index{strip_lines} * strip.stride;
  const Index count = std::min<Index>(strip_lines, lines.count - first_line);
  std::fill_n(level_.data(), size + 1, 0.0F);
  move_block(image_from(image, lines, first_line), {strip.level + strip_margin, strip.stride},
             lines.steep ? count : lines.width, lines.steep ? lines.width : count, !lines.steep,
             false);
  take_rises(level_.data(), size, rise_.data());
  return strip;
}

kernels::Strip StripBuffer::empty_strip(const Lines& lines, Index first_line) {
  const kernels::Strip strip = strip_at(lines, first_line);
  std::fill_n(level_.data(), strip_lines * strip.stride, 0.0F);
  std::fill_n(rise_.data(), strip_lines * strip.stride, 0.0F);
  return strip;
}

kernels::Columns StripBuffer::empty_columns(const Lines& lines, Index first_line, int lanes) {
  const Index count = round_up(lines.width + 1, kernels::column_group);
  std::fill_n(level_.data(), count * lanes, 0.0F);
  std::fill_n(rise_.data(), count * lanes, 0.0F);
  return {.level = level_.data(),
          .rise = rise_.data(),
          .count = static_cast<std::int32_t>(count),
          .first_line = static_cast<std::int32_t>(first_line)};
}

void unload(const kernels::Strip& strip, const Lines& lines, const SumTarget& target) {
  const Index count = std::min<Index>(strip_lines, lines.count - strip.first_line);
  return_rises(strip.rise + strip_margin, strip.rise + strip_margin - 1, target.rise_unit,
               count * strip.stride - strip_margin, strip.level + strip_margin);
  move_block({strip.level + strip_margin, strip.stride},
             image_from(target.image, lines, strip.first_line), count, lines.width, !lines.steep,
             target.add);
}

void unload(const kernels::Columns& columns, int lanes, const Lines& lines,
            const SumTarget& target) {
  const Index count = std::min<Index>(lanes, lines.count - columns.first_line);
  float* pixels = columns.level + lanes;
  return_rises(columns.rise + lanes, columns.rise, target.rise_unit, lines.width * lanes, pixels);
  move_block({pixels, lanes}, image_from(target.image, lines, columns.first_line), lines.width,
             count, lines.steep, target.add);
}

}  // namespace ctrecon

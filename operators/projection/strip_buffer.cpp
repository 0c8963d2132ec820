#include "ctrecon/operators/projection/strip_buffer.hpp"

#include <algorithm>

#include "ctrecon/operators/parallel.hpp"
#include "ctrecon/operators/projection/fixed_point.hpp"
#include "ctrecon/operators/projection/move_block.hpp"

namespace ctrecon {
namespace {

using kernels::strip_lines;
using kernels::strip_margin;

// An odd number of cache lines, so that the lines of a strip fall into different cache sets.
Index strip_stride(Index width) { return round_up(width + 2 * strip_margin - 16, 32) + 16; }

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

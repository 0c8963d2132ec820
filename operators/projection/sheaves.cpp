#include "ctrecon/operators/projection/sheaves.hpp"

#include <algorithm>

#include "ctrecon/operators/parallel.hpp"
#include "ctrecon/operators/projection/fixed_point.hpp"
#include "ctrecon/operators/projection/move_block.hpp"

namespace ctrecon {
namespace {

/// Room for a line with its margins. The few pixels in use on each line then fall into cache sets
/// of their own, on the diagonals too.
Index padded_line(Index pixels) {
  constexpr Index period = 32, phase = 10;
  return round_up(pixels + 2 * Index{kernels::band_margin} - phase, period) + phase;
}

/// Calls move(part of a row in the patch, the same in the stack, slices, columns) for all of it.
/// Slices often lie a power of two apart, and more than a few at a time evict each other from every
/// cache. So they take turns.
template <class T, class Move>
void for_each_turn(const Patch& patch, const Sheaf& sheaf, StackRows<T> stack, Move move) {
  constexpr Index turn = 4, line = 16;
  const Index width = patch.cols.size();
  for (Index lane = 0; lane < sheaf.slices.size(); lane += turn) {
    const Index depth = std::min(turn, sheaf.slices.size() - lane),
                coming = std::min(turn, sheaf.slices.size() - lane - depth);
    for (Index row = 0; row < patch.rows.size(); ++row) {
      const Strided<T> own{stack.values + (sheaf.slices.first + lane) * stack.slice_step +
                               (patch.rows.first + row) * stack.row_step + patch.cols.first,
                           stack.slice_step};
      for (Index ahead = turn; ahead < turn + coming; ++ahead) {
        for (Index i = 0; i < width; i += line) __builtin_prefetch(own.at(ahead, i), 0, 2);
      }
      move(Strided<float>{patch.pixels + row * patch.row_step + lane, patch.col_step}, own, depth,
           width);
    }
  }
}

/// The same, by pieces that stay in the first-level cache through all turns.
template <class T, class Move>
void for_each_piece(const Patch& patch, const Sheaf& sheaf, StackRows<T> stack, Move move) {
  constexpr Index piece = 128;
  const Index height = std::max<Index>(piece / patch.cols.size(), 1);
  for (Index row = patch.rows.first; row < patch.rows.last; row += height) {
    for (Index col = patch.cols.first; col < patch.cols.last; col += piece) {
      for_each_turn(patch.part({row, std::min(row + height, patch.rows.last)},
                               {col, std::min(col + piece, patch.cols.last)}),
                    sheaf, stack, move);
    }
  }
}

}  // namespace

std::vector<Sheaf> sheaves_of(Index slices, const kernels::Set& set) {
  const Index most = std::min(kernels::most_sheaf_vectors, kernels::most_sheaf_slices / set.lanes);
  Index left = round_up(slices, set.lanes) / set.lanes, first = 0;
  std::vector<Sheaf> sheaves;
  for (Index count = round_up(left, most) / most; count > 0; --count) {
    const Index vectors = round_up(left, count) / count, lanes = vectors * set.lanes;
    sheaves.push_back(
        {{first, std::min(first + lanes, slices)}, lanes, set.stack.by_vectors[vectors - 1]});
    first += lanes;
    left -= vectors;
  }
  return sheaves;
}

Index band_count(Index lines) { return round_up(lines, kernels::band_lines) / kernels::band_lines; }

IndexRange band_range(Index number, Index lines) {
  return {number * kernels::band_lines, std::min((number + 1) * kernels::band_lines, lines)};
}

Patch Patch::empty_band(const Lines& lines, Index number, IndexRange along, const Sheaf& sheaf) {
  const Index line_step = padded_line(along.size()) * sheaf.lanes;
  float* const values = thread_scratch<1>(kernels::band_lines * line_step)[0];
  std::fill_n(values, kernels::band_lines * line_step, 0.0F);
  float* const first = values + kernels::band_margin * sheaf.lanes;
  const IndexRange own = band_range(number, lines.count);
  return lines.steep ? Patch{first, line_step, sheaf.lanes, own, along}
                     : Patch{first, sheaf.lanes, line_step, along, own};
}

Patch Patch::of_rays(float* values, const Sheaf& sheaf, Index view, IndexRange bins,
                     bool is_reversed) {
  if (!is_reversed) return {values, 0, sheaf.lanes, {view, view + 1}, bins};
  return {values + (bins.size() - 1) * sheaf.lanes, 0, -sheaf.lanes, {view, view + 1}, bins};
}

kernels::Band Patch::band(const Lines& lines, Index skipped_lines) const {
  const auto narrow = [](Index value) { return static_cast<std::int32_t>(value); };
  const Index line_step = lines.steep ? row_step : col_step;
  const IndexRange along = lines.steep ? cols : rows, across = lines.steep ? rows : cols;
  return {.pixels = pixels + skipped_lines * line_step,
          .line_step = narrow(line_step),
          .pixel_step = narrow(lines.steep ? col_step : row_step),
          .width = narrow(along.size()),
          .lines = narrow(std::min<Index>(across.size() - skipped_lines, kernels::band_lines)),
          .first_line = narrow(across.first + skipped_lines),
          .first_pixel = narrow(along.first)};
}

Patch Patch::part(IndexRange some_rows, IndexRange some_cols) const {
  return {pixels + (some_rows.first - rows.first) * row_step +
              (some_cols.first - cols.first) * col_step,
          row_step, col_step, some_rows, some_cols};
}

void Patch::read(const Sheaf& sheaf, StackRows<const float> stack) const {
  for_each_piece(*this, sheaf, stack,
                 [](Strided<float> own, Strided<const float> from, Index depth, Index width) {
                   move_block(from, own, depth, width, true, false);
                 });
}

void Patch::write(const Sheaf& sheaf, StackRows<float> stack, bool adds) const {
  for_each_piece(*this, sheaf, stack,
                 [=](Strided<float> own, Strided<float> to, Index depth, Index width) {
                   move_block({own.values, own.stride}, to, width, depth, true, adds);
                 });
}

Patch SheafBuffer::load(const Sheaf& sheaf, const float* image) {
  constexpr Index margin = kernels::band_margin;
  const Index row_step = padded_line(round_up(grid_.cols, kernels::band_lines)) * lanes_;
  values_.resize((round_up(grid_.rows, kernels::band_lines) + 2 * margin) * row_step);
  const Patch whole{
      &values_[margin * (row_step + lanes_)], row_step, lanes_, {0, grid_.rows}, {0, grid_.cols}};
  parallel_for(Blocks(grid_.rows, row_step), [&](IndexRange rows) {
    whole.part(rows, whole.cols).read(sheaf, rows_of(image, grid_));
  });
  return whole;
}

void SheafBuffer::visit(const std::vector<Sheaf>& sheaves, const float* image, Index count,
                        const std::function<void(const Sheaf&, const Patch&, Index)>& task) {
  for (const Sheaf& sheaf : sheaves) {
    const Patch patch = load(sheaf, image);
    parallel_tasks(count, [&](Index number) { task(sheaf, patch, number); });
  }
}

}  // namespace ctrecon

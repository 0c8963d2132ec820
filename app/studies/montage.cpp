#include "ctrecon/app/studies/montage.hpp"

#include <algorithm>

#include "ctrecon/app/studies/lettering.hpp"

namespace ctrecon {
namespace {

constexpr Index tile_side = 256;
constexpr Index tile_gap = 8;
constexpr Index text_band = letter_height + 10;
constexpr Index montage_row_height = text_band + tile_side + text_band + tile_gap;

/// The pixels of the image that one pixel of a tile covers; at least one.
IndexRange covered_pixels(Index position, Index extent) {
  const Index first = position * extent / tile_side;
  return {first, std::max(first + 1, (position + 1) * extent / tile_side)};
}

double block_mean(const Array<float>& image, IndexRange rows, IndexRange cols) {
  double sum = 0;
  for (Index row = rows.first; row < rows.last; ++row) {
    for (Index col = cols.first; col < cols.last; ++col)
      sum += image(image.extent(0) / 2, row, col);
  }
  return sum / static_cast<double>(rows.size() * cols.size());
}

}  // namespace

void Montage::begin_row(std::string title) { rows_.push_back({std::move(title), {}}); }

void Montage::add(const Array<float>& image, DisplayWindow window, std::string caption) {
  Array<float> pixels({tile_side, tile_side});
  for (Index row = 0; row < tile_side; ++row) {
    for (Index col = 0; col < tile_side; ++col) {
      const double mean = block_mean(image, covered_pixels(row, image.extent(1)),
                                     covered_pixels(col, image.extent(2)));
      pixels(row, col) = static_cast<float>(
          std::clamp((mean - window.low) / (window.high - window.low), 0.0, 1.0));
    }
  }
  rows_.back().tiles.push_back({std::move(pixels), std::move(caption)});
}

Array<float> Montage::picture() const {
  Index columns = 1;
  for (const Row& row : rows_) columns = std::max(columns, std::ssize(row.tiles));
  const Index width = tile_gap + columns * (tile_side + tile_gap);
  Array<float> canvas({tile_gap + std::ssize(rows_) * montage_row_height, width}, 1);
  Index top = tile_gap;
  for (const Row& row : rows_) {
    draw_text(canvas, top + 4, {tile_gap, width}, row.title);
    Index left = tile_gap;
    for (const Tile& tile : row.tiles) {
      for (Index line = 0; line < tile_side; ++line) {
        std::copy_n(&tile.pixels(line, 0), tile_side, &canvas(top + text_band + line, left));
      }
      draw_text(canvas, top + text_band + tile_side + 4, {left, left + tile_side}, tile.caption);
      left += tile_side + tile_gap;
    }
    top += montage_row_height;
  }
  return canvas;
}

}  // namespace ctrecon

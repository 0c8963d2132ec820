#include "ctrecon/core/ct/model/cubic_sampling.hpp"

#include <algorithm>

#include "ctrecon/operators/catmull_rom.hpp"
#include "ctrecon/operators/quad.hpp"
#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {
namespace {

/// The four pixels round each of some places on one axis.
struct TapsOfPlaces {
  static constexpr Index most = 64;

  [[gnu::always_inline]] void set(const float* places, Index count, Index pixels) {
    const auto beyond = static_cast<float>(pixels + 1);
    for (Index i = 0; i < count; ++i) {
      // Truncation is far quicker than std::floor, but needs a positive number.
      const float place = places[i] > -2 ? places[i] : -2;  // NaN too gives a pixel.
      const float raised = (place < beyond ? place : beyond) + 2;
      const int whole = static_cast<int>(raised);
      first[i] = whole - 3;
      const std::array own = catmull_rom_weights(raised - static_cast<float>(whole));
      for (std::size_t k = 0; k < 4; ++k) weights[k][i] = own[k];
    }
  }

  std::array<int, most> first{};
  std::array<std::array<float, most>, 4> weights{};
};

/// Four neighbouring pixels of a row, which may lie outside the slice.
Quad pixels_at_edge(const float* slice, const ImageGrid& grid, Index row, Index left) {
  const float* const line = slice + std::clamp<Index>(row, 0, grid.rows - 1) * grid.cols;
  const auto at = [&](Index i) { return line[std::clamp<Index>(left + i, 0, grid.cols - 1)]; };
  return Quad{at(0), at(1), at(2), at(3)};
}

/// The four columns of one place, interpolated between the rows.
[[gnu::always_inline]] inline Quad columns_at(const float* slice, const ImageGrid& grid,
                                              const TapsOfPlaces& down, Index left, Index place) {
  const Index top = down.first[place];
  Quad sums{};
  if (top >= 0 && top + 4 <= grid.rows && left >= 0 && left + 4 <= grid.cols) {
#pragma GCC unroll 4
    for (Index i = 0; i < 4; ++i)
      sums += down.weights[i][place] * load_quad(slice + (top + i) * grid.cols + left);
  } else {
    for (Index i = 0; i < 4; ++i)
      sums += down.weights[i][place] * pixels_at_edge(slice, grid, top + i, left);
  }
  return sums;
}

CTRECON_VECTORISED void sample_in_chunks(const float* slice, const ImageGrid grid,
                                         const float* rows, const float* cols,
                                         std::span<float> values) {
  TapsOfPlaces down, across;
  std::array<float, TapsOfPlaces::most> chunk;
  for (Index first = 0; first < std::ssize(values); first += TapsOfPlaces::most) {
    const Index count = std::min(TapsOfPlaces::most, std::ssize(values) - first);
    down.set(rows + first, count, grid.rows);
    across.set(cols + first, count, grid.cols);
    for (Index i = 0; i < count; i += 4) {
      std::array<Quad, 4> columns;
#pragma GCC unroll 4
      for (Index k = 0; k < 4; ++k)
        columns[k] = columns_at(slice, grid, down, across.first[i + k], i + k);
      columns = transposed(columns);
      Quad sums{};
#pragma GCC unroll 4
      for (Index k = 0; k < 4; ++k) sums += load_quad(&across.weights[k][i]) * columns[k];
      store_quad(&chunk[i], sums);
    }
    std::copy_n(chunk.begin(), count, &values[first]);
  }
}

}  // namespace

void sample_cubically(const float* slice, const ImageGrid& grid, const float* rows,
                      const float* cols, std::span<float> values) {
  sample_in_chunks(slice, grid, rows, cols, values);
}

}  // namespace ctrecon

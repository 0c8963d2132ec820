#pragma once

// Joseph's projection of a stack along parallel rays, at a cost that goes with the columns that a
// ray crosses and not with the lines.
//
// Between its pixels a line is straight, and at pixel k it bends by the second difference c[k]. So
// over a band, a ray of slope s sums to what the two columns beside it at the band's middle would
// give, which their moments say, plus for each column that it crosses at line t
//   |s| sum of |l - t| c[l][k], over the lines l that lie further from the middle than t.
// That sum of ramps is linear in t between whole lines, so a table holds it exactly. A sheared band
// leaves no slope above 1/2, and a ray crosses a column on every fourth line in the mean.

#include "ctrecon/operators/projection/vector_tools.hpp"

namespace ctrecon::kernels {

/// From a band's sheared columns to their tables, and the transpose.
template <class Isa, int vectors>
struct RampTables {
  using V = VectorTools<Isa>;
  using Floats = typename Isa::Floats;
  using Ints = typename Isa::Ints;
  static constexpr int lanes = Isa::lanes;
  static constexpr int slices = vectors * lanes;
  static constexpr int block_columns = 4;
  static_assert(block_columns + 2 <= band_margin);

  // A column's table has the ramps of the band's first half from the middle outwards, and a row of
  // zeros; the same for the second half; the column's sum; and its moment about the middle.
  static constexpr int half_rows = half_band + 1, moments_row = 2 * half_rows;
  static constexpr int size = table_rows * slices;
  static_assert(table_rows == moments_row + 2);

  /// For rows before the moments.
  static Ints holds_ramp(Ints rows) {
    return (rows != half_band) & (rows != half_rows + half_band);
  }

  static constexpr int line_at(int side, int depth) {
    return side == 0 ? half_band - 1 - depth : half_band + depth;
  }

  /// A column's pixel on each line. Outside the image, it and the next few lie in a margin.
  struct alignas(64) Column {
    Column(const Band& band, int number, int shear) {
      // The offsets count from a nearby pixel, or a large image's would overflow.
      const int near = number < 0 ? 0 : (number < band.width ? number : band.width);
      pixels = band.pixels + std::ptrdiff_t{near} * band.pixel_step;
      for (int first = 0; first < band_lines; first += lanes) {
        const Ints lines = V::lane_numbers() + first;
        const Ints places = V::clamped(number + shear * (lines - half_band), Ints{} - band_margin,
                                       Ints{} + band.width);
        V::store(offsets + first, lines * band.line_step + (places - near) * band.pixel_step);
      }
    }

    float* operator[](int line) const { return pixels + offsets[line]; }

    /// The processor cannot follow so many lines by itself.
    [[gnu::always_inline]] void prefetch(int line) const {
      for (int slice = 0; slice < slices; slice += 16)
        __builtin_prefetch((*this)[line] + slice, 0, 2);
    }

    std::int32_t offsets[band_lines];
    float* pixels;
  };

  /// Sets its rows of zeros.
  static void prepare(float* table) {
    for (int slice = 0; slice < slices; slice += lanes) {
      V::store(table + half_band * slices + slice, Floats{});
      V::store(table + (half_rows + half_band) * slices + slice, Floats{});
    }
  }

  /// Fills the prepared tables of the block that follows this column.
  static void tabulate(const Column& before, std::ptrdiff_t step, float* tables) {
    for (int side = 0; side < 2; ++side) {
      for (int slice = 0; slice < slices; slice += lanes) {
        tabulate_ramps(before, step, slice, side, tables);
        add_moments(before, step, slice, side, tables);
      }
    }
  }

  static void add_moments(const Column& before, std::ptrdiff_t step, int slice, int side,
                          float* tables) {
    float* const rows = tables + moments_row * slices + slice;
    Floats sums[block_columns], moments[block_columns];
#pragma GCC unroll 4
    for (int i = 0; i < block_columns; ++i) {
      sums[i] = side == 0 ? Floats{} : V::load(rows + i * size);
      moments[i] = side == 0 ? Floats{} : V::load(rows + i * size + slices);
    }
    Floats arm = Floats{} + (side == 0 ? 0.5F - half_band : 0.5F);
    for (int line = side * half_band; line < (side + 1) * half_band; ++line, arm += 1) {
#pragma GCC unroll 4
      for (int i = 0; i < block_columns; ++i) {
        const Floats pixel = V::load_once(before[line] + slice + (i + 1) * step);
        sums[i] += pixel;
        moments[i] += arm * pixel;
      }
    }
#pragma GCC unroll 4
    for (int i = 0; i < block_columns; ++i) {
      V::store(rows + i * size, sums[i]);
      V::store(rows + i * size + slices, moments[i]);
    }
  }

  static void tabulate_ramps(const Column& before, std::ptrdiff_t step, int slice, int side,
                             float* tables) {
    Floats bends[block_columns] = {}, ramps[block_columns] = {};
    for (int depth = half_band - 1; depth >= 0; --depth) {
      const float* const line = before[line_at(side, depth)] + slice;
      Floats last = V::load(line), here = V::load_once(line + step);
#pragma GCC unroll 4
      for (int i = 0; i < block_columns; ++i) {
        const Floats next = V::load_once(line + (i + 2) * step);
        bends[i] += last - 2 * here + next;
        ramps[i] += bends[i];
        V::store(tables + i * size + (side * half_rows + depth) * slices + slice, ramps[i]);
        last = here;
        here = next;
      }
    }
  }

  /// Adds the transpose to one column, from its table and its neighbours'. It takes the differences
  /// before the sums, which rounds less.
  static void integrate(const float* last, const float* own, const float* next,
                        const Column& column) {
    for (int side = 0; side < 2; ++side) {
      Floats rises[vectors], totals[vectors];
#pragma GCC unroll 4
      for (int v = 0; v < vectors; ++v) {
        const Floats moment = V::load(own + (moments_row + 1) * slices + v * lanes);
        rises[v] = side == 0 ? -moment : moment;
        totals[v] = V::load(own + moments_row * slices + v * lanes) - 0.5F * rises[v];
      }
      for (int depth = 0; depth < half_band; ++depth) {
        float* const pixel = column[line_at(side, depth)];
#pragma GCC unroll 4
        for (int v = 0; v < vectors; ++v) {
          const int at = (side * half_rows + depth) * slices + v * lanes;
          rises[v] += V::load(last + at) - 2 * V::load(own + at) + V::load(next + at);
          totals[v] += rises[v];
          V::store(pixel + v * lanes, V::load(pixel + v * lanes) + totals[v]);
        }
      }
    }
  }
};

}  // namespace ctrecon::kernels

#pragma once

#include "ctrecon/operators/projection/vector_tools.hpp"

namespace ctrecon::kernels {

/// The transpose of parallel projection: level[j] += value and rise[j] += share value, for the ray
/// that passes between pixels j and j + 1, if there is one. Positions add exactly along a line, so
/// each ray is found exactly once.
template <class Isa, bool exact_lengths>
struct CombKernel {
  using V = VectorTools<Isa>;
  using Floats = typename Isa::Floats;
  using Fixed = typename Isa::Fixed;
  static constexpr int lanes = Isa::lanes;
  static constexpr int window_pixels = Isa::pixels_per_window;
  static constexpr int patch_pixels = window_pixels * Isa::windows_at_once;
  static_assert(column_group % patch_pixels == 0);

  // The sums of a few columns, which stay in registers while the combs pass.
  struct Patch {
    Floats level[patch_pixels] = {};
    Floats rise[patch_pixels] = {};
  };

  [[gnu::always_inline]] static void add_comb(Patch& patch, const Comb& comb, Fixed lane_offsets,
                                              const float* values, std::int64_t first_t) {
    const float share_gain = comb.share_gain * V::fraction_unit;
#pragma GCC unroll 8
    for (int last = window_pixels - 1; last < patch_pixels; last += window_pixels) {
      const std::int64_t lowest_t = first_t - std::int64_t{comb.pixel_step} * last;
      const Floats window = V::load(values + (lowest_t >> fraction_bits));
      Fixed t = lane_offsets + static_cast<std::uint32_t>(lowest_t & (one - 1));
#pragma GCC unroll 8
      for (int pixel = last; pixel > last - window_pixels; --pixel, t += comb.pixel_step) {
        const Fixed distance = Isa::fraction(t);
        const Floats value =
            Isa::where(Isa::is_below(distance, comb.pixel_step), Isa::pick(window, Isa::whole(t)));
        const Floats share = Isa::to_floats(distance);
        if (exact_lengths) {
          patch.level[pixel] += value;
          patch.rise[pixel] += value * Isa::clamp_to_unit(share * share_gain + comb.share_offset);
        } else {
          patch.level[pixel] += value * comb.pixel_step_in_rays;
          patch.rise[pixel] += value * share;
        }
      }
    }
  }

  static void collect_some(const Combs& combs, const Columns& columns, std::ptrdiff_t first,
                           int count) {
    std::int64_t next_t[combs_at_once];
    for (int i = 0; i < count; ++i) {
      const Comb& comb = combs.combs[first + i];
      next_t[i] = comb.origin + comb.line_step * columns.first_line + comb.pixel_step;
    }
    for (int column = 0; column < columns.count; column += patch_pixels) {
      Patch patch;
      for (int i = 0; i < count; ++i) {
        const Comb& comb = combs.combs[first + i];
        const std::int64_t t = next_t[i];
        __builtin_prefetch(combs.values + (t >> fraction_bits) - prefetch_distance);
        add_comb(patch, comb, V::load(combs.lane_offsets + (first + i) * lanes), combs.values, t);
        next_t[i] = t - std::int64_t{comb.pixel_step} * patch_pixels;
      }
      constexpr float rise_scale = exact_lengths ? 1 : V::fraction_unit / V::position_unit;
#pragma GCC unroll 16
      for (int pixel = 0; pixel < patch_pixels; ++pixel) {
        float* level = columns.level + (column + pixel) * lanes;
        float* rise = columns.rise + (column + pixel) * lanes;
        V::store(level, V::load(level) + patch.level[pixel]);
        V::store(rise, V::load(rise) + patch.rise[pixel] * rise_scale);
      }
    }
  }

  static void collect(const Combs& combs, const Columns& columns) {
    for (std::ptrdiff_t first = 0; first < combs.count; first += combs_at_once) {
      const std::ptrdiff_t left = combs.count - first;
      collect_some(combs, columns, first,
                   left < combs_at_once ? static_cast<int>(left) : combs_at_once);
    }
  }

  // So many that their windows and descriptions stay in the first-level cache.
  static constexpr int combs_at_once = 48;
};

}  // namespace ctrecon::kernels

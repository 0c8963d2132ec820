#pragma once

#include "ctrecon/operators/projection/vector_tools.hpp"

namespace ctrecon::kernels {

/// Linear interpolation along columns, with z in the lanes. Template arguments of 0 leave the
/// number of windows or of taps to the run.
template <class Isa>
struct ColumnKernels {
  using V = VectorTools<Isa>;
  using Floats = typename Isa::Floats;
  using Ints = typename Isa::Ints;
  using Fixed = typename Isa::Fixed;
  static constexpr int lanes = Isa::lanes;
  static constexpr int lane_bits = 24;
  static constexpr std::int32_t lane_fraction = (1 << lane_bits) - 1;
  static constexpr float lane_unit = 1.0F / (1 << lane_bits);

  /// The positions of one vector after another. They count from each vector's own window, which
  /// keeps them precise in 32 bits.
  struct Walk {
    explicit Walk(const Crossing& crossing)
        : first(crossing.first / lanes * lanes),
          position(crossing.start + first * crossing.step),
          stride(lanes * crossing.step),
          offsets(V::lane_numbers() *
                  static_cast<std::int32_t>(crossing.step >> (column_bits - lane_bits))),
          windows(1 + static_cast<int>((((lanes - 1) * crossing.step >> (column_bits - lane_bits)) +
                                        lane_fraction) >>
                                       lane_bits) /
                          lanes) {}

    std::ptrdiff_t window() const { return position >> column_bits; }
    Ints in_window() const {
      return offsets + static_cast<std::int32_t>(static_cast<std::uint32_t>(position) >>
                                                 (column_bits - lane_bits));
    }

    int first;
    std::int64_t position, stride;
    Ints offsets;
    int windows;
  };

  template <int fixed_windows>
  static Floats pick(const float* values, Ints index, int windows) {
    const auto picks = reinterpret_cast<Fixed>(index);
    Floats picked = Isa::pick(V::load(values), picks);
    for (int i = 1; i < (fixed_windows > 0 ? fixed_windows : windows); ++i) {
      const Floats further = Isa::pick(V::load(values + i * lanes), picks);
      picked = index > i * lanes - 1 ? further : picked;
    }
    return picked;
  }

  template <int windows>
  static void sample_one(const float* column, Walk walk, int last, float* sums) {
    for (int i = walk.first; i < last; i += lanes, walk.position += walk.stride) {
      const Ints position = walk.in_window(), index = position >> lane_bits;
      const Floats before = pick<windows>(column + walk.window(), index, walk.windows);
      const Floats after = pick<windows>(column + walk.window() + 1, index, walk.windows);
      const Floats fraction = V::floats(position & lane_fraction) * lane_unit;
      V::store(sums + i, V::load(sums + i) + before + fraction * (after - before));
    }
  }

  [[gnu::flatten]] static void sample(const Crossings& crossings, float* scratch, float* sums) {
    const int length = crossings.length, count = crossings.count;
    const auto blended = [=](int k) {
      return scratch + column_margin + k * (length + column_margin);
    };
    // All first, since a window cannot be read from stores that are still on their way.
    for (int k = 0; k < count; ++k) {
      const Crossing crossing = crossings.each[k];
      float* const column = blended(k);
      for (int i = 0; i < length; i += lanes) {
        V::store(column + i, crossing.near_share * V::load(crossing.pair + i) +
                                 crossing.far_share * V::load(crossing.pair + length + i));
      }
    }
    for (int k = 0; k < count; ++k) {
      const Walk walk(crossings.each[k]);
      const int last = crossings.each[k].last;
      if (walk.windows == 1) {
        sample_one<1>(blended(k), walk, last, sums);
      } else if (walk.windows == 2) {
        sample_one<2>(blended(k), walk, last, sums);
      } else {
        sample_one<0>(blended(k), walk, last, sums);
      }
    }
  }

  template <int windows, int fixed_taps>
  static void spread_one(const float* rays, Crossing crossing, Walk walk, int taps, int length) {
    const float spacing = crossing.spacing;
    for (int i = walk.first; i < crossing.last; i += lanes, walk.position += walk.stride) {
      const Ints position = walk.in_window(), index = position >> lane_bits;
      // From one voxel before this one to the first ray, which is at most a spacing.
      const Floats rise = spacing - V::floats(position & lane_fraction) * (lane_unit * spacing);
      Floats sum = {};
      for (int tap = 0; tap < (fixed_taps > 0 ? fixed_taps : taps); ++tap) {
        const Floats up = tap == 0 ? rise : rise + static_cast<float>(tap) * spacing;
        // Where the number of taps is fixed, so is the flank of the hat on which most of them lie.
        const bool is_last = tap + 1 == fixed_taps, rises = fixed_taps == 3 && tap == 0;
        Floats share = rises ? up : is_last ? 2 - up : Isa::smaller(up, 2 - up);
        if (fixed_taps == 0 || is_last) share = Isa::larger(share, Floats{});
        sum += share * pick<windows>(rays + walk.window() + tap, index, walk.windows);
      }
      float* const near = crossing.pair + i;
      V::store(near, V::load(near) + crossing.near_share * sum);
      V::store(near + length, V::load(near + length) + crossing.far_share * sum);
    }
  }

  [[gnu::flatten]] static void spread(const Crossings& crossings, const float* rays) {
    for (int k = 0; k < crossings.count; ++k) {
      const Crossing& crossing = crossings.each[k];
      const Walk walk(crossing);
      const int taps = 1 + static_cast<int>((2 * crossing.step - 1) >> column_bits);
      if (taps == 2) {
        spread_one<1, 2>(rays, crossing, walk, taps, crossings.length);
      } else if (taps == 3) {
        spread_one<2, 3>(rays, crossing, walk, taps, crossings.length);
      } else {
        spread_one<0, 0>(rays, crossing, walk, taps, crossings.length);
      }
    }
  }
};

}  // namespace ctrecon::kernels

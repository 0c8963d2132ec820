#pragma once

#include "ctrecon/operators/projection/vector_tools.hpp"

namespace ctrecon::kernels {

/// Projection of a stack with its slices in the lanes, and its transpose. All slices share a ray's
/// pixels and weights, which are found once for the sheaf, and no value changes its lane.
template <class Isa, bool exact_lengths>
struct StackKernels {
  using V = VectorTools<Isa>;
  using Floats = typename Isa::Floats;
  using Ints = typename Isa::Ints;
  static constexpr int lanes = Isa::lanes;
  static constexpr int vectors = sheaf_slices / lanes;

  // Where one ray crosses each line of a band: `share` of the way from a pixel to the next.
  struct alignas(64) Crossings {
    void fill(double position, double slope, const Band& band) {
      // Leaves room for the band's height each way.
      constexpr int bits = 25, unit = 1 << bits;
      const int pixel = static_cast<int>(position + band_margin) - band_margin;
      const int start = V::nearest_int((position - pixel) * unit),
                step = V::nearest_int(slope * unit);
      // A ray of slope 0 runs through the middle of its pixel, so any gain from 1 up serves it.
      const auto gain = static_cast<float>(slope == 0 ? 1 : 1 / (slope < 0 ? -slope : slope));
      for (int i = 0; i < band_lines; i += lanes) {
        const Ints lines = V::lane_numbers() + i, places = start + lines * step;
        const Floats fraction = V::floats(places & (unit - 1)) * (1.0F / unit);
        V::store(offset + i, (lines * band.stride + pixel + (places >> bits)) * sheaf_slices);
        const Floats part =
            exact_lengths ? Isa::clamp_to_unit((fraction - 0.5F) * gain + 0.5F) : fraction;
        V::store(share + i, part);
        V::store(rest + i, 1 - part);
      }
    }

    std::int32_t offset[band_lines];
    float share[band_lines];
    float rest[band_lines];  // 1 - share
  };

  // Calls visit(ray, crossings) for each ray that meets the band. The runs take turns as they move
  // along it, a few pixels at a time, so that each finds the pixels of the last in the cache.
  template <class Visit>
  static void for_each_ray(const RayRuns& all, const Band& band, const float* values, Visit visit) {
    constexpr int runs_at_once = 64, turn_pixels = 8, batch = 16, last_line = band_lines - 1;
    Crossings crossings[batch];
    std::ptrdiff_t waiting[batch], next[runs_at_once];
    int count = 0;
    const auto flush = [&] {
      for (int i = 0; i < count; ++i) visit(waiting[i], crossings[i]);
      count = 0;
    };
    const auto advance = [&](std::ptrdiff_t ray, std::ptrdiff_t end, double limit) {
      for (; ray < end; ++ray) {
        const double slope = all.rays[ray].slope, drift = slope * (last_line / 2.0);
        const double top = all.rays[ray].start + slope * band.first_line, middle = top + drift;
        if (middle > limit) break;
        const double reach = drift < 0 ? -drift : drift;
        if (!(middle + reach > -1 && middle - reach < band.width)) continue;
        __builtin_prefetch(values + ray * sheaf_slices);
        crossings[count].fill(top, slope, band);
        waiting[count++] = ray;
        if (count == batch) flush();
      }
      return ray;
    };
    for (std::ptrdiff_t first = 0; first < all.count; first += runs_at_once) {
      const RayRun* runs = all.runs + first;
      const std::ptrdiff_t some =
          all.count - first < runs_at_once ? all.count - first : runs_at_once;
      for (int run = 0; run < some; ++run) next[run] = runs[run].first;
      for (int limit = 0; limit < band.width + turn_pixels; limit += turn_pixels) {
        for (int run = 0; run < some; ++run) {
          if (run + 2 < some) __builtin_prefetch(all.rays + next[run + 2]);
          next[run] =
              advance(next[run], runs[run].last, limit < band.width ? limit : __builtin_inf());
        }
      }
    }
    flush();
  }

  // sum[ray] += (1 - share) pixel[j] + share pixel[j + 1] on each line.
  [[gnu::flatten]] static void sum(const RayRuns& runs, const Band& shared_band, float* sums) {
    const Band band = shared_band;  // A copy, which the compiler knows that no store changes.
    for_each_ray(runs, band, sums, [&](std::ptrdiff_t ray, const Crossings& crossings) {
      // Enough separate sums that none waits for its last addition.
      constexpr int chains = vectors < 4 ? 4 / vectors : 1;
      Floats before[chains][vectors] = {}, after[chains][vectors] = {};
#pragma GCC unroll 2
      for (int line = 0; line < band_lines; line += chains) {
#pragma GCC unroll 4
        for (int chain = 0; chain < chains; ++chain) {
          const float* pixel = band.pixels + crossings.offset[line + chain];
          const float share = crossings.share[line + chain], rest = crossings.rest[line + chain];
#pragma GCC unroll 4
          for (int v = 0; v < vectors; ++v) {
            before[chain][v] += rest * V::load(pixel + v * lanes);
            after[chain][v] += share * V::load(pixel + sheaf_slices + v * lanes);
          }
        }
      }
#pragma GCC unroll 4
      for (int v = 0; v < vectors; ++v) {
        Floats total = before[0][v] + after[0][v];
#pragma GCC unroll 4
        for (int chain = 1; chain < chains; ++chain) total += before[chain][v] + after[chain][v];
        float* const own = sums + ray * sheaf_slices + v * lanes;
        V::store(own, V::load(own) + total);
      }
    });
  }

  [[gnu::flatten]] static void spread(const RayRuns& runs, const Band& shared_band,
                                      const float* values) {
    const Band band = shared_band;
    for_each_ray(runs, band, values, [&](std::ptrdiff_t ray, const Crossings& crossings) {
      Floats value[vectors];
#pragma GCC unroll 4
      for (int v = 0; v < vectors; ++v) value[v] = V::load(values + ray * sheaf_slices + v * lanes);
#pragma GCC unroll 8
      for (int line = 0; line < band_lines; ++line) {
        float* pixel = band.pixels + crossings.offset[line];
        const float share = crossings.share[line], rest = crossings.rest[line];
#pragma GCC unroll 8
        for (int v = 0; v < 2 * vectors; ++v) {
          V::store(pixel + v * lanes,
                   V::load(pixel + v * lanes) + (v < vectors ? rest : share) * value[v % vectors]);
        }
      }
    });
  }
};

}  // namespace ctrecon::kernels

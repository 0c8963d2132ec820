#pragma once

#include "ctrecon/operators/projection/vector_tools.hpp"

namespace ctrecon::kernels {

/// Projection of a stack with its slices in the lanes, and its transpose. All slices share a ray's
/// pixels and weights, which are found once for the sheaf, and no value changes its lane.
template <class Isa, bool exact_lengths, int vectors>
struct StackKernels {
  using V = VectorTools<Isa>;
  using Floats = typename Isa::Floats;
  using Ints = typename Isa::Ints;
  static constexpr int lanes = Isa::lanes;
  static constexpr int slices = vectors * lanes;
  static constexpr int turn_pixels = 128 / slices;

  // Where one ray crosses each line of a band: `share` of the way from a pixel to the next.
  struct alignas(64) Crossings {
    void fill(double position, double slope, const Band& band) {
      // Leaves room for the band's height each way.
      constexpr int bits = 25, unit = 1 << bits;
      // A pixel and the next are both in the margin from `outside` on. No ray starts before -reach.
      constexpr int outside = -2, reach = band_lines - outside;
      const int pixel = static_cast<int>(position + reach) - reach;
      const int start = V::nearest_int((position - pixel) * unit),
                step = V::nearest_int(slope * unit);
      // A ray of slope 0 runs through the middle of its pixel, so any gain from 1 up serves it.
      const auto gain = static_cast<float>(slope == 0 ? 1 : 1 / __builtin_fabs(slope));
      const Ints lowest = Ints{} + outside - pixel, highest = Ints{} + band.width - pixel;
      origin = std::ptrdiff_t{pixel} * band.pixel_step;
#pragma GCC unroll 8
      for (int i = 0; i < band_lines; i += lanes) {
        const Ints lines = V::lane_numbers() + i, places = start + lines * step;
        const Floats fraction = V::floats(places & (unit - 1)) * (1.0F / unit);
        V::store(offset + i, lines * band.line_step +
                                 V::clamped(places >> bits, lowest, highest) * band.pixel_step);
        const Floats part =
            exact_lengths ? Isa::clamp_to_unit((fraction - 0.5F) * gain + 0.5F) : fraction;
        V::store(share + i, part);
        V::store(rest + i, 1 - part);
      }
    }

    std::int32_t offset[band_lines];
    float share[band_lines];
    float rest[band_lines];  // 1 - share
    std::ptrdiff_t origin;   // Of the offsets.
    std::ptrdiff_t ray;
  };

  // Fetches a later turn's pixels on every `step`th line. The processor cannot follow so many
  // lines by itself.
  [[gnu::always_inline]] static void prefetch_turn(const Band& band, double middle, double slope,
                                                   std::ptrdiff_t first, std::ptrdiff_t step) {
    for (std::ptrdiff_t line = first; line < band.lines; line += step) {
      const auto pixel =
          static_cast<std::ptrdiff_t>(middle + slope * (static_cast<double>(line) - half_height));
      for (int i = 0; i < turn_pixels; ++i)
        prefetch<2>(band.pixels + line * band.line_step + (pixel + i) * band.pixel_step);
    }
  }

  template <int locality>
  [[gnu::always_inline]] static void prefetch(const float* sheaf) {
    for (int i = 0; i < slices; i += 16) __builtin_prefetch(sheaf + i, 0, locality);
  }

  // Calls visit(crossings) for each ray that meets the band. The runs take turns as they move
  // along it, a few pixels at a time, so that each finds the pixels of the last in the cache.
  template <class Visit>
  static void for_each_ray(const RayRuns& all, const Band& band, const float* values, Visit visit) {
    constexpr int runs_at_once = 32;
    const double first_line = band.first_line, width = band.width;
    // Each ray is filled in while the last is visited, since the two use different ports.
    Crossings pair[2];
    Crossings *waiting = nullptr, *spare = pair;
    const auto middle_of = [&](std::ptrdiff_t ray) {
      return all.rays[ray].start + all.rays[ray].slope * (first_line + half_height);
    };
    const auto advance = [&](std::ptrdiff_t ray, std::ptrdiff_t end, double limit) {
      for (; ray < end; ++ray) {
        const double slope = all.rays[ray].slope, middle = middle_of(ray);
        if (middle > limit) break;
        const double drift = slope * half_height, reach = __builtin_fabs(drift);
        if (!(middle + reach > -1 && middle - reach < width)) continue;
        prefetch<3>(values + ray * slices);
        spare->fill(middle - drift, slope, band);
        spare->ray = ray;
        if (waiting != nullptr) visit(*waiting);
        waiting = spare;
        spare = spare == pair ? pair + 1 : pair;
      }
      return ray;
    };
    for (std::ptrdiff_t first = 0; first < all.count; first += runs_at_once) {
      const RayRun* runs = all.runs + first;
      const std::ptrdiff_t some =
          all.count - first < runs_at_once ? all.count - first : runs_at_once;
      std::ptrdiff_t next[runs_at_once];
      double limit = width;
      for (int run = 0; run < some; ++run) {
        next[run] = runs[run].first;
        if (middle_of(next[run]) < limit) limit = middle_of(next[run]);
      }
      if (limit < 0) limit = 0;
      const double usual_slope = all.rays[runs[some / 2].first].slope;
      for (bool goes_on = true; goes_on;) {
        limit = limit < width ? limit + turn_pixels : __builtin_inf();
        goes_on = false;
        for (int run = 0; run < some; ++run) {
          if (limit < width) prefetch_turn(band, limit + 2 * turn_pixels, usual_slope, run, some);
          if (run + 2 < some) __builtin_prefetch(all.rays + next[run + 2]);
          next[run] = advance(next[run], runs[run].last, limit);
          goes_on |= next[run] < runs[run].last;
        }
      }
    }
    if (waiting != nullptr) visit(*waiting);
  }

  // sum[ray] += (1 - share) pixel[j] + share pixel[j + 1] on each line.
  [[gnu::flatten]] static void sum(const RayRuns& runs, const Band& shared_band, float* sums) {
    const Band band = shared_band;  // A copy, which the compiler knows that no store changes.
    for_each_ray(runs, band, sums, [&](const Crossings& crossings) {
      // Enough separate sums that none waits for its last addition.
      constexpr int chains = vectors < 3 ? 4 / vectors : 1;
      Floats before[chains][vectors] = {}, after[chains][vectors] = {};
      const float* const left = band.pixels + crossings.origin;
      const float* const right = left + band.pixel_step;
      for (int first = 0; first < band.lines; first += 4) {
#pragma GCC unroll 4
        for (int i = 0; i < 4; ++i) {
          const int line = first + i, chain = i % chains;
          const std::ptrdiff_t offset = crossings.offset[line];
          const float share = crossings.share[line], rest = crossings.rest[line];
#pragma GCC unroll 4
          for (int v = 0; v < vectors; ++v) {
            before[chain][v] += rest * V::load(left + offset + v * lanes);
            after[chain][v] += share * V::load(right + offset + v * lanes);
          }
        }
      }
#pragma GCC unroll 4
      for (int v = 0; v < vectors; ++v) {
        Floats total = before[0][v] + after[0][v];
#pragma GCC unroll 4
        for (int chain = 1; chain < chains; ++chain) total += before[chain][v] + after[chain][v];
        float* const own = sums + crossings.ray * slices + v * lanes;
        V::store(own, V::load(own) + total);
      }
    });
  }

  [[gnu::flatten]] static void spread(const RayRuns& runs, const Band& shared_band,
                                      const float* values) {
    const Band band = shared_band;
    for_each_ray(runs, band, values, [&](const Crossings& crossings) {
      Floats value[vectors];
#pragma GCC unroll 4
      for (int v = 0; v < vectors; ++v)
        value[v] = V::load(values + crossings.ray * slices + v * lanes);
      const auto add = [&](float* pixel, float weight) {
#pragma GCC unroll 4
        for (int v = 0; v < vectors; ++v)
          V::store(pixel + v * lanes, V::load(pixel + v * lanes) + weight * value[v]);
      };
      float* const left = band.pixels + crossings.origin;
#pragma GCC unroll 4
      for (int line = 0; line < band.lines; ++line) {
        float* const pixel = left + crossings.offset[line];
        add(pixel, crossings.rest[line]);
        add(pixel + band.pixel_step, crossings.share[line]);
      }
    });
  }
};

}  // namespace ctrecon::kernels

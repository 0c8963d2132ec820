#pragma once

#include "ctrecon/operators/projection/vector_tools.hpp"

namespace ctrecon::kernels {

/// Projection along bundles of rays, for any beam, and its transpose.
template <class Isa, bool exact_lengths>
struct BundleKernels {
  using V = VectorTools<Isa>;
  using Floats = typename Isa::Floats;
  using Ints = typename Isa::Ints;
  using Fixed = typename Isa::Fixed;
  static constexpr int lanes = Isa::lanes;
  static constexpr int batch = 8;

  // The rays of a bundle on one line after another.
  struct Rays {
    Rays(const Bundles& bundles, std::ptrdiff_t index, int line)
        : slope(V::load(bundles.rays + (2 * index + 1) * lanes)),
          position(V::load(bundles.rays + 2 * index * lanes) +
                   slope * static_cast<std::uint32_t>(line)) {}

    // A ray of slope 0 runs through the middle of its pixel, so any gain from 1 up serves it.
    Floats edge_gain() const {
      const Floats signed_slope = V::floats(reinterpret_cast<Ints>(slope)) * V::position_unit;
      const Floats size = signed_slope < 0 ? -signed_slope : signed_slope;
      return 1 / (size > 0 ? size : 0.5F);
    }

    Fixed slope;
    Fixed position;
  };

  // Where a bundle's window lies on each line of the strip.
  struct alignas(64) Windows {
    void fill(const Bundle& bundle, const Strip& strip) {
      for (int i = 0; i < strip_lines; i += lanes) {
        const Ints pixels = V::truncate(start(bundle, strip, i));
        V::store(first_pixel + i, pixels);
        V::store(offset + i, pixels + (V::lane_numbers() + i) * strip.stride);
      }
    }

    static Floats start(const Bundle& bundle, const Strip& strip, int i) {
      const Floats lines = V::floats(V::lane_numbers() + (strip.first_line + i));
      return bundle.window_start + lines * bundle.window_slope;
    }

    std::uint32_t first_pixel[strip_lines];
    std::uint32_t offset[strip_lines];
  };

  // Each bundle is used once per strip, so it must not push the strip out of the cache.
  static void prefetch(const Bundles& bundles, const float* lane_values, std::ptrdiff_t index) {
    if (index + 2 * batch >= bundles.count) return;
    __builtin_prefetch(bundles.bundles + index + 2 * batch, 0, 0);
    __builtin_prefetch(bundles.rays + 2 * index * lanes, 0, 0);
    __builtin_prefetch(bundles.rays + (2 * index + 1) * lanes, 0, 0);
    __builtin_prefetch(lane_values + index * lanes, 0, 0);
  }

  // Calls visit(index, table, first, last) for each bundle that meets lines first to last - 1 of
  // the strip. Tables are filled some bundles ahead, so that the visits never wait for them.
  template <class Table, class Visit>
  static void for_each_bundle(const Bundles& bundles, const Strip& strip, const float* lane_values,
                              Visit visit) {
    Table tables[batch];
    std::ptrdiff_t indices[batch];
    for (std::ptrdiff_t next = 0; next < bundles.count;) {
      int count = 0;
      for (; count < batch && next < bundles.count; ++next) {
        const Bundle& bundle = bundles.bundles[next];
        if (bundle.last_line <= strip.first_line) continue;
        if (bundle.first_line >= strip.first_line + strip_lines) continue;
        prefetch(bundles, lane_values, next + batch);
        tables[count].fill(bundle, strip);
        indices[count++] = next;
      }
      for (int i = 0; i < count; ++i) {
        const Bundle& bundle = bundles.bundles[indices[i]];
        const int first = bundle.first_line - strip.first_line;
        const int last = bundle.last_line - strip.first_line;
        visit(indices[i], tables[i], first > 0 ? first : 0,
              last < strip_lines ? last : strip_lines);
      }
    }
  }

  // sum[ray] += level[j] + share rise[j] on each line, j being the pixel before the ray. The share
  // is the fraction of the way to the next pixel, or with exact lengths
  // clamp(1/2 + (fraction - 1/2) / |slope|, 0, 1).
  [[gnu::flatten]] static void project(const Bundles& shared_bundles, const Strip& shared_strip,
                                       float* sums) {
    // Copies, which the compiler knows that no store changes.
    const Bundles bundles = shared_bundles;
    const Strip strip = shared_strip;
    const auto sum = [&](std::ptrdiff_t index, const Windows& windows, int first, int last) {
      Rays rays(bundles, index, strip.first_line + first);
      const Floats gain = rays.edge_gain();
      Floats levels[2] = {V::load(sums + index * lanes), {}};
      Floats rises[2] = {};
      for (std::ptrdiff_t line = first; line < last; line += line_group) {
#pragma GCC unroll 16
        for (int i = 0; i < line_group; ++i) {
          const std::uint32_t offset = windows.offset[line + i];
          const Fixed pixel = Isa::whole(rays.position) - windows.first_pixel[line + i];
          Floats share = Isa::to_floats(Isa::fraction(rays.position));
          if (exact_lengths) {
            share = Isa::clamp_to_unit(share * (gain * V::fraction_unit) + (1 - gain) / 2);
          }
          levels[i % 2] += Isa::pick(V::load(strip.level + offset), pixel);
          rises[i % 2] += share * Isa::pick(V::load(strip.rise + offset), pixel);
          rays.position += rays.slope;
        }
      }
      const Floats rise = (rises[0] + rises[1]) * (exact_lengths ? 1 : V::fraction_unit);
      V::store(sums + index * lanes, levels[0] + levels[1] + rise);
    };
    for_each_bundle<Windows>(bundles, strip, sums, sum);
  }

  // The rays that may pass between pixels j and j + 1 of a window are `count` neighbours, from lane
  // floor(first_ray + j rays_per_pixel) on.
  struct Candidates : Windows {
    void fill(const Bundle& bundle, const Strip& strip) {
      Windows::fill(bundle, strip);
      count = needed(bundle, strip);
      const float direction = bundle.lead_lane == 0 ? 1 : -1;
      // Raised by a multiple of the lanes, so that truncation rounds down.
      const float base =
          static_cast<float>(bundle.lead_lane + 64 * lanes + 1) - static_cast<float>(count) / 2;
      for (int i = 0; i < strip_lines; i += lanes) {
        const Floats start = Windows::start(bundle, strip, i);
        const Ints pixels = V::truncate(start);
        const Floats lines =
            V::floats(V::lane_numbers() + (strip.first_line + i - bundle.first_line));
        const Floats density = direction / (bundle.pitch + bundle.pitch_slope * lines);
        V::store(first_position + i, reinterpret_cast<Fixed>(pixels) << fraction_bits);
        V::store(first_ray + i, base + (V::floats(pixels) - start + 0.5F) * density);
        V::store(rays_per_pixel + i, density);
      }
    }

    static int needed(const Bundle& bundle, const Strip& strip) {
      const int length = bundle.last_line - bundle.first_line;
      const int end =
          strip.first_line - bundle.first_line + (bundle.pitch_slope < 0 ? strip_lines : 0);
      const int narrowest = end < 0 ? 0 : (end < length ? end : length - 1);
      const float pitch = bundle.pitch + bundle.pitch_slope * static_cast<float>(narrowest);
      const float reach = 1.002F / pitch + 2 * bundle.unevenness;
      return reach < lanes - 1 ? static_cast<int>(reach) + 1 : lanes;
    }

    std::uint32_t first_position[strip_lines];
    float first_ray[strip_lines];
    float rays_per_pixel[strip_lines];
    int count;
  };

  // Each pixel checks its candidates against their exact positions. A `fixed_count` of 0 leaves
  // their number to run time.
  template <int fixed_count>
  static void scatter_lines(const Candidates& table, int first, int last, const Strip& strip,
                            Rays rays, Floats values) {
    const Fixed pixels = reinterpret_cast<Fixed>(V::lane_numbers()) << fraction_bits;
    const Floats gain = rays.edge_gain();
    const int count = fixed_count > 0 ? fixed_count : table.count;
#pragma GCC unroll 2
    for (std::ptrdiff_t line = first; line < last; ++line, rays.position += rays.slope) {
      const auto positions = reinterpret_cast<Floats>(rays.position - table.first_position[line]);
      const Floats guess =
          table.first_ray[line] + V::floats(V::lane_numbers()) * table.rays_per_pixel[line];
      auto ray = reinterpret_cast<Fixed>(V::truncate(guess));
      const std::uint32_t offset = table.offset[line];
      Floats level = V::load(strip.level + offset);
      Floats rise = V::load(strip.rise + offset);
      for (int candidate = 0; candidate < count; ++candidate, ray += 1) {
        const Fixed past_pixel = reinterpret_cast<Fixed>(Isa::pick(positions, ray)) - pixels;
        Floats share = V::floats(reinterpret_cast<Ints>(past_pixel));
        if (exact_lengths) {
          share =
              Isa::clamp_to_unit((share * V::position_unit - 0.5F) * Isa::pick(gain, ray) + 0.5F);
        }
        const Floats value = Isa::where(Isa::is_fraction(past_pixel), Isa::pick(values, ray));
        level += value;
        rise += value * share;
      }
      V::store(strip.level + offset, level);
      V::store(strip.rise + offset, rise);
    }
  }

  [[gnu::flatten]] static void scatter(const Bundles& shared_bundles, const Strip& shared_strip,
                                       const float* all_values) {
    const Bundles bundles = shared_bundles;
    const Strip strip = shared_strip;
    const auto spread = [&](std::ptrdiff_t index, const Candidates& table, int first, int last) {
      const Rays rays(bundles, index, strip.first_line + first);
      const Floats values = V::load(all_values + index * lanes);
      if (table.count == 1) return scatter_lines<1>(table, first, last, strip, rays, values);
      if (table.count == 2) return scatter_lines<2>(table, first, last, strip, rays, values);
      scatter_lines<0>(table, first, last, strip, rays, values);
    };
    for_each_bundle<Candidates>(bundles, strip, all_values, spread);
  }
};

}  // namespace ctrecon::kernels

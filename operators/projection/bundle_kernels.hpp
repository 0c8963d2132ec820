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

  // The rays of a bundle on one line after another.
  struct Rays {
    Rays(const Bundles& bundles, std::ptrdiff_t index, int line)
        : slope(V::load_fixed(bundles.rays + (2 * index + 1) * lanes)),
          position(V::load_fixed(bundles.rays + 2 * index * lanes) +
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

  // Where the lead crosses a vector of lines. The fraction keeps fewer bits, to leave room for the
  // whole part; it is rounded down, so that no ray falls before its window.
  struct Lead {
    static constexpr int dropped_bits = 4;
    static constexpr int bits = fraction_bits - dropped_bits;

    Lead(const Bundle& bundle, const Strip& strip, int line) {
      const std::int64_t first = bundle.lead_start + std::int64_t{bundle.lead_slope} * line;
      const Ints position = static_cast<int>((first & (one - 1)) >> dropped_bits) +
                            V::lane_numbers() * (bundle.lead_slope >> dropped_bits);
      const int first_window =
          static_cast<int>(first >> fraction_bits) + (line - strip.first_line) * strip.stride;
      window = (position >> bits) + V::lane_numbers() * strip.stride + first_window;
      fraction = V::floats(position & ((1 << bits) - 1)) * (1.0F / (1 << bits));
    }

    Ints window;  // Its offset in the strip; modulo 16 also its first pixel.
    Floats fraction;
  };

  // Calls visit(index, first line, last line) for each bundle that meets the strip.
  template <class Visit>
  static void for_each_bundle(const Bundles& bundles, const Strip& strip, Visit visit) {
    for (std::ptrdiff_t index = 0; index < bundles.count; ++index) {
      const Bundle& bundle = bundles.bundles[index];
      const int first = bundle.first_line > strip.first_line ? bundle.first_line : strip.first_line;
      const int last = bundle.last_line < strip.last_line ? bundle.last_line : strip.last_line;
      if (first < last) visit(index, first, last);
    }
  }

  // sum[ray] += level[j] + share rise[j] on each line, j being the pixel before the ray.
  static void project(const Bundles& bundles, const Strip& shared_strip, float* sums) {
    const Strip strip = shared_strip;
    for_each_bundle(bundles, strip, [&](std::ptrdiff_t index, int first, int last) {
      Rays rays(bundles, index, first);
      const Floats gain = rays.edge_gain();
      Floats levels[2] = {};
      Floats rises[2] = {};
      for (int line = first; line < last; line += line_group) {
        int windows[line_group];
        for (int i = 0; i < line_group; i += lanes) {
          V::store(windows + i, Lead(bundles.bundles[index], strip, line + i).window);
        }
        V::keep_in_memory(windows);
#pragma GCC unroll 16
        for (int i = 0; i < line_group; ++i) {
          const Fixed pixel = Isa::whole(rays.position) - static_cast<std::uint32_t>(windows[i]);
          Floats share = Isa::to_floats(Isa::fraction(rays.position));
          if (exact_lengths)
            share = Isa::clamp_to_unit(share * (gain * V::fraction_unit) + (1 - gain) / 2);
          levels[i % 2] += Isa::pick(V::load(strip.level + windows[i]), pixel);
          rises[i % 2] += share * Isa::pick(V::load(strip.rise + windows[i]), pixel);
          rays.position += rays.slope;
        }
      }
      const Floats rise = (rises[0] + rises[1]) * (exact_lengths ? 1 : V::fraction_unit);
      float* sum = sums + index * lanes;
      V::store(sum, V::load(sum) + (levels[0] + levels[1] + rise));
    });
  }

  // Pixel j of a window is near lane offset + j rays_per_pixel of the bundle.
  struct LineTable {
    int window[line_group];
    std::uint32_t window_position[line_group];
    float offset[line_group];
    float rays_per_pixel[line_group];
  };

  static Floats pitch_on(const Bundle& bundle, Ints lines) {
    return bundle.pitch + bundle.pitch_slope * V::floats(lines - bundle.first_line);
  }

  // How many neighbouring rays are sure to include all that pass between two pixels.
  static int candidate_count(const Bundle& bundle, int line) {
    const int narrowest = bundle.pitch_slope < 0 ? line + line_group - 1 : line;
    const float pitch =
        bundle.pitch + bundle.pitch_slope * static_cast<float>(narrowest - bundle.first_line);
    const float reach = 1.005F / pitch + 2 * bundle.unevenness;
    return reach < lanes - 1 ? static_cast<int>(reach) + 1 : lanes;
  }

  static void fill(LineTable& table, const Bundle& bundle, const Strip& strip, int line,
                   int candidates) {
    const float direction = bundle.lead_lane == 0 ? 1 : -1;
    // Raised by a multiple of the lanes, so that truncation rounds down.
    const float base =
        static_cast<float>(bundle.lead_lane + 64 * lanes + 1) - static_cast<float>(candidates) / 2;
    for (int i = 0; i < line_group; i += lanes) {
      const Lead lead(bundle, strip, line + i);
      const Floats rays_per_pixel = direction / pitch_on(bundle, V::lane_numbers() + (line + i));
      V::store(table.window + i, lead.window);
      V::store(table.window_position + i, reinterpret_cast<Fixed>(lead.window) << fraction_bits);
      V::store(table.offset + i, base + (0.5F - lead.fraction) * rays_per_pixel);
      V::store(table.rays_per_pixel + i, rays_per_pixel);
    }
    V::keep_in_memory(&table);
  }

  // Each pixel guesses which rays pass between it and the next, and checks them against their exact
  // positions. A `fixed_candidates` of 0 leaves their number to run time.
  template <int fixed_candidates>
  static void scatter_lines(const LineTable& table, const Strip& strip, Rays& rays, Floats values,
                            Floats gain, int candidates) {
    const Fixed pixels = reinterpret_cast<Fixed>(V::lane_numbers()) << fraction_bits;
#pragma GCC unroll 2
    for (int i = 0; i < line_group; ++i) {
      const Fixed position = rays.position - table.window_position[i];
      const Floats guess = table.offset[i] + V::floats(V::lane_numbers()) * table.rays_per_pixel[i];
      Fixed ray = reinterpret_cast<Fixed>(__builtin_convertvector(guess, Ints));
      float* level_window = strip.level + table.window[i];
      float* rise_window = strip.rise + table.window[i];
      Floats level = V::load(level_window);
      Floats rise = V::load(rise_window);
      for (int k = 0; k < (fixed_candidates > 0 ? fixed_candidates : candidates); ++k, ray += 1) {
        const Floats picked = Isa::pick(reinterpret_cast<Floats>(position), ray);
        const Fixed past_pixel = reinterpret_cast<Fixed>(picked) - pixels;
        Floats share = V::floats(reinterpret_cast<Ints>(past_pixel));
        if (exact_lengths) {
          share =
              Isa::clamp_to_unit((share * V::position_unit - 0.5F) * Isa::pick(gain, ray) + 0.5F);
        }
        const Floats value = Isa::pick_if_at_most(past_pixel, one - 1, values, ray);
        level += value;
        rise += value * share;
      }
      V::store(level_window, level);
      V::store(rise_window, rise);
      rays.position += rays.slope;
    }
  }

  static void scatter(const Bundles& bundles, const Strip& shared_strip, const float* all_values) {
    const Strip strip = shared_strip;
    for_each_bundle(bundles, strip, [&](std::ptrdiff_t index, int first, int last) {
      const Bundle& bundle = bundles.bundles[index];
      Rays rays(bundles, index, first);
      const Floats gain = rays.edge_gain();
      const Floats values = V::load(all_values + index * lanes);
      for (int line = first; line < last; line += line_group) {
        const int candidates = candidate_count(bundle, line);
        LineTable table;
        fill(table, bundle, strip, line, candidates);
        if (candidates == 1) {
          scatter_lines<1>(table, strip, rays, values, gain, 1);
        } else if (candidates == 2) {
          scatter_lines<2>(table, strip, rays, values, gain, 2);
        } else {
          scatter_lines<0>(table, strip, rays, values, gain, candidates);
        }
      }
    });
  }
};

}  // namespace ctrecon::kernels

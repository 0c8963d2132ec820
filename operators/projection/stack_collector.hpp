#pragma once

#include "ctrecon/operators/projection/vector_tools.hpp"

namespace ctrecon::kernels {

/// The transpose of a stack's parallel projection, pixel by pixel. Only the ray on each side of a
/// pixel can pass within a pixel of it, so
///   pixel += max(1 - f pitch, 0) value[k] + max(1 - (1 - f) pitch, 0) value[k + 1],
/// where it lies at ray k + f. The sums stay in registers while the views pass.
template <class Isa, int vectors>
struct StackCollector {
  using V = VectorTools<Isa>;
  using Floats = typename Isa::Floats;
  using Ints = typename Isa::Ints;
  static constexpr int lanes = Isa::lanes;
  static constexpr int slices = vectors * lanes;
  // So many that the rays in use stay in the first-level cache.
  static constexpr int runs_at_once = 5120 / (slices * (lanes + 2));
  static constexpr int bits = 25, unit = 1 << bits;

  /// Where a pixel of a line lies among a run's rays. Pixels far from the detector see only the
  /// guards, so they are brought nearer.
  static double ray_at(const RayRuns& all, const RayRun& run, int line, int pixel) {
    constexpr double far = 2 * band_lines;
    const StackRay& lead = all.rays[run.first];
    const double exact = (pixel - lead.start - lead.slope * line) / run.pitch,
                 last = static_cast<double>(run.last - run.first) + far;
    return exact < -far ? -far : (exact > last ? last : exact);
  }

  // A vector of neighbouring pixels among one view's rays, on one line after another.
  struct alignas(64) Place {
    void begin(const RayRuns& all, std::ptrdiff_t number, int line, int pixel) {
      const RayRun& run = all.runs[number];
      const double density = 1 / run.pitch, ray = ray_at(all, run, line, pixel);
      const int whole = static_cast<int>(ray + 2 * band_lines) - 2 * band_lines;
      first = static_cast<int>(run.first - all.runs[0].first) + whole;
      lowest = -run_guard - whole;
      highest = static_cast<int>(run.last - run.first) - whole;
      at = fixed(ray - whole) + V::lane_numbers() * fixed(density);
      step = fixed(-all.rays[run.first].slope * density);
      scale = static_cast<float>(run.pitch / unit);
      lead = static_cast<float>(1 - run.pitch);
    }

    void next_line() {
      const Ints ray = first + V::clamped(at >> bits, Ints{} + lowest, Ints{} + highest);
      const Floats distance = V::floats(at & (unit - 1)) * scale;
      V::store(offset, ray * slices);
      V::store(before, Isa::larger(1 - distance, Floats{}));
      V::store(after, Isa::larger(distance + lead, Floats{}));
      at += step;
    }

    static int fixed(double value) { return V::nearest_int(value * unit); }

    Ints at;
    std::int32_t offset[lanes];
    float before[lanes], after[lanes];
    int first, lowest, highest, step;
    float scale, lead;
  };

  static void add_rays(const Place* places, std::ptrdiff_t count, const float* values,
                       float* pixels, std::ptrdiff_t pixel_step) {
    constexpr int together = vectors == 1 && lanes >= 8 ? 8 : (vectors < 4 ? 4 : 2);
#pragma GCC unroll 4
    for (int first = 0; first < lanes; first += together) {
      const auto own = [&](int i) {
        return pixels + (first + i / vectors) * pixel_step + i % vectors * lanes;
      };
      Floats sums[together * vectors];
#pragma GCC unroll 12
      for (int i = 0; i < together * vectors; ++i) sums[i] = V::load(own(i));
      for (const Place* place = places; place < places + count; ++place) {
#pragma GCC unroll 8
        for (int pixel = 0; pixel < together; ++pixel) {
          const float* ray = values + place->offset[first + pixel];
          // Or the compiler works out each vector's address anew.
          asm("" : "+r"(ray));
          const float before = place->before[first + pixel], after = place->after[first + pixel];
#pragma GCC unroll 4
          for (int v = 0; v < vectors; ++v)
            sums[pixel * vectors + v] += before * V::load(ray + v * lanes);
#pragma GCC unroll 4
          for (int v = 0; v < vectors; ++v)
            sums[pixel * vectors + v] += after * V::load(ray + slices + v * lanes);
        }
      }
#pragma GCC unroll 12
      for (int i = 0; i < together * vectors; ++i) V::store(own(i), sums[i]);
    }
  }

  /// The first value of a run that the tile needs.
  static const float* first_needed(const RayRuns& all, const RayRun& run, const Band& tile,
                                   const float* values) {
    const int line = tile.first_line + (all.rays[run.first].slope > 0 ? band_lines - 1 : 0);
    const double ray = ray_at(all, run, line, tile.first_pixel);
    return values + (run.first + static_cast<std::ptrdiff_t>(ray > 0 ? ray : 0)) * slices;
  }

  [[gnu::flatten]] static void collect(const RayRuns& all, const Band& tile, const float* values) {
    const std::ptrdiff_t groups = (all.count + runs_at_once - 1) / runs_at_once;
    Place places[runs_at_once];
    const float* ahead[runs_at_once];
    for (std::ptrdiff_t group = 0; group < groups; ++group) {
      const std::ptrdiff_t first = all.count * group / groups,
                           last = all.count * (group + 1) / groups;
      const RayRuns some{all.rays, all.runs + first, last - first};
      for (int run = 0; run < some.count; ++run)
        ahead[run] = first_needed(all, all.runs[(last + run) % all.count], tile, values);
      for (int column = 0; column < tile.width; column += lanes) {
        for (int run = 0; run < some.count; ++run)
          places[run].begin(some, run, tile.first_line, tile.first_pixel + column);
        for (std::ptrdiff_t line = 0; line < tile.lines; ++line) {
          for (int run = 0; run < some.count; ++run) {
            places[run].next_line();
            __builtin_prefetch(ahead[run], 0, 2);
            // A tile meets at most 1.5 times its width in rays.
            ahead[run] += 3 * slices * lanes / (2 * band_lines);
          }
          add_rays(places, some.count, values + some.runs[0].first * slices,
                   tile.pixels + line * tile.line_step + column * tile.pixel_step, tile.pixel_step);
        }
      }
    }
  }
};

}  // namespace ctrecon::kernels

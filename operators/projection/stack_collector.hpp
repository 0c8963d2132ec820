#pragma once

#include "ctrecon/operators/projection/vector_tools.hpp"

namespace ctrecon::kernels {

/// The transpose of a stack's parallel projection, pixel by pixel. Only the ray on each side of a
/// pixel can pass within a pixel of it, so
///   pixel += max(1 - f pitch, 0) value[k] + max(1 - (1 - f) pitch, 0) value[k + 1],
/// where it lies at ray k + f. The sums stay in registers while the views pass.
template <class Isa>
struct StackCollector {
  using V = VectorTools<Isa>;
  using Floats = typename Isa::Floats;
  using Ints = typename Isa::Ints;
  static constexpr int lanes = Isa::lanes;
  static constexpr int vectors = sheaf_slices / lanes;
  // So many that the rays in use stay in the first-level cache.
  static constexpr int runs_at_once = 192 / lanes;
  static constexpr int bits = 25, unit = 1 << bits;

  // A vector of neighbouring pixels among one view's rays, on one line after another.
  struct alignas(64) Place {
    void begin(const RayRuns& all, std::ptrdiff_t number, const Band& band, int column) {
      const RayRun& run = all.runs[number];
      const StackRay& lead = all.rays[run.first];
      const double density = 1 / run.pitch, count = static_cast<double>(run.last - run.first);
      const double exact = (column - lead.start - lead.slope * band.first_line) * density;
      // Pixels further from the detector than this see only the guards.
      constexpr double far = 64;
      const double ray = exact < -far ? -far : (exact > count + far ? count + far : exact);
      const int whole = static_cast<int>(ray + far) - static_cast<int>(far);
      lowest = static_cast<int>(run.first - all.runs[0].first) - run_guard;
      highest = static_cast<int>(run.last - all.runs[0].first);
      first = lowest + run_guard + whole;
      at = fixed(ray - whole) + V::lane_numbers() * fixed(density);
      step = fixed(-lead.slope * density);
      pitch = static_cast<float>(run.pitch);
    }

    void next_line() {
      const Ints ray = first + (at >> bits), raised = ray < lowest ? lowest : ray;
      const Floats distance = V::floats(at & (unit - 1)) * (pitch / unit);
      V::store(offset, (raised > highest ? highest : raised) * sheaf_slices);
      V::store(before, Isa::larger(1 - distance, Floats{}));
      V::store(after, Isa::larger(distance + (1 - pitch), Floats{}));
      at += step;
    }

    static int fixed(double value) { return V::nearest_int(value * unit); }

    Ints at;
    std::int32_t offset[lanes];
    float before[lanes], after[lanes];
    int first, lowest, highest, step;
    float pitch;
  };

  static void add_rays(const Place* places, std::ptrdiff_t count, const float* values,
                       float* pixels) {
    constexpr int together = 8 / vectors;
#pragma GCC unroll 2
    for (int first = 0; first < lanes; first += together) {
      float* const own = pixels + first * sheaf_slices;
      Floats sums[together * vectors];
#pragma GCC unroll 8
      for (int i = 0; i < together * vectors; ++i) sums[i] = V::load(own + i * lanes);
      for (const Place* place = places; place < places + count; ++place) {
#pragma GCC unroll 8
        for (int i = 0; i < together * vectors; ++i) {
          const int pixel = first + i / vectors;
          const float* ray = values + place->offset[pixel] + i % vectors * lanes;
          sums[i] += place->before[pixel] * V::load(ray);
          sums[i] += place->after[pixel] * V::load(ray + sheaf_slices);
        }
      }
#pragma GCC unroll 8
      for (int i = 0; i < together * vectors; ++i) V::store(own + i * lanes, sums[i]);
    }
  }

  [[gnu::flatten]] static void collect(const RayRuns& all, const Band& band, const float* values) {
    Place places[runs_at_once];
    for (std::ptrdiff_t first = 0; first < all.count; first += runs_at_once) {
      const RayRuns some{all.rays, all.runs + first,
                         all.count - first < runs_at_once ? all.count - first : runs_at_once};
      for (int column = 0; column < band.width; column += lanes) {
        for (int run = 0; run < some.count; ++run) places[run].begin(some, run, band, column);
        for (std::ptrdiff_t line = 0; line < band_lines; ++line) {
          for (int run = 0; run < some.count; ++run) places[run].next_line();
          add_rays(places, some.count, values + some.runs[0].first * sheaf_slices,
                   band.pixels + (line * band.stride + column) * sheaf_slices);
        }
      }
    }
  }
};

}  // namespace ctrecon::kernels

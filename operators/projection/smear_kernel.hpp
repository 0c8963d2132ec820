#pragma once

#include "ctrecon/operators/projection/vector_tools.hpp"

namespace ctrecon::kernels {

/// pixel += zoom^2 values(position), interpolating linearly, where zoom = 1 / depth.
template <class Isa>
struct SmearKernel {
  using V = VectorTools<Isa>;
  using Floats = typename Isa::Floats;
  using Ints = typename Isa::Ints;
  using Fixed = typename Isa::Fixed;
  static constexpr int lanes = Isa::lanes;

  // Positions are found some vectors ahead, so that the loads that follow need not wait for them.
  static constexpr int chunk = 8 * lanes;

  struct alignas(64) Samples {
    int bin[chunk];
    float fraction[chunk];
    float weight[chunk];
  };

  static void locate(Samples& samples, int bins, const RowOnDetector& row, int first, int count) {
    const auto highest = static_cast<float>(bins - smear_margin);
    const auto last_col = static_cast<float>(first + count - 1);
    const bool parallel = row.depth == 1 && row.depth_step == 0;
    for (int i = 0; i < count; i += lanes) {
      Floats x = V::floats(V::lane_numbers() + (first + i));
      x = x < last_col ? x : last_col;
      const Floats zoom = parallel ? Floats{} + 1 : 1 / (row.depth + x * row.depth_step);
      Floats position = row.center + (row.across + x * row.across_step) * zoom;
      position = position > 1 ? position : 1;
      position = position < highest ? position : highest;
      const Ints bin = V::truncate(position);
      V::store(samples.bin + i, bin);
      V::store(samples.fraction + i, position - V::floats(bin));
      V::store(samples.weight + i, zoom * zoom);
    }
  }

  static Floats interpolate(const float* values, const Samples& samples, int i) {
    const int first = samples.bin[i];
    const int last = samples.bin[i + lanes - 1];
    const auto bin = V::load(samples.bin + i);
    // Rounding may put an inner lane one bin beyond the outer two.
    int window = (first < last ? first : last) - 1;
    const int highest = (first < last ? last : first) + 1;
    Floats before = {};
    Floats after = {};
    do {
      const Ints index = bin - window;
      const auto picks = reinterpret_cast<Fixed>(index);
      before = index >= 0 ? Isa::pick(V::load(values + window), picks) : before;
      after = index >= 0 ? Isa::pick(V::load(values + window + 1), picks) : after;
      window += lanes;
    } while (window <= highest);
    return V::load(samples.weight + i) *
           (before + V::load(samples.fraction + i) * (after - before));
  }

  [[gnu::flatten]] static void smear(const float* values, int bins, RowOnDetector row, int cols,
                                     float* pixels) {
    for (int first = 0; first < cols; first += chunk) {
      const int count = cols - first < chunk ? cols - first : chunk;
      Samples samples;
      locate(samples, bins, row, first, count);
      int i = 0;
      for (; i + lanes <= count; i += lanes) {
        V::store(pixels + first + i, V::load(pixels + first + i) + interpolate(values, samples, i));
      }
      if (i == count) continue;
      const Floats rest = interpolate(values, samples, i);
      for (int lane = 0; i + lane < count; ++lane) pixels[first + i + lane] += rest[lane];
    }
  }
};

}  // namespace ctrecon::kernels

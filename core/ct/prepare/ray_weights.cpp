#include "ctrecon/core/ct/prepare/ray_weights.hpp"

#include <cmath>

#include "ctrecon/core/ct/prepare/statistics.hpp"

namespace ctrecon::preparation {

bool shows_counting_noise(const Array<float>& sinogram) {
  constexpr Index tile = 8;
  const Levels levels = levels_of(sinogram);
  const Index view_stride = std::max(tile, sinogram.extent(0) / 8);
  std::vector<float> bright;
  std::vector<float> dark;
  for (Index view = 0; view + tile <= sinogram.extent(0); view += view_stride) {
    for (Index bin = 0; bin + tile <= sinogram.extent(1); bin += tile) {
      const float level = sinogram(view + tile / 2, bin + tile / 2);
      const bool is_bright = level < std::lerp(levels.low, levels.high, 0.2F);
      if (!is_bright && level < std::lerp(levels.low, levels.high, 0.6F)) continue;
      (is_bright ? bright : dark)
          .push_back(noise_in(sinogram, {view, view + tile}, {bin, bin + tile}));
    }
  }
  const float least_noise = median(std::move(bright));
  return least_noise > 1e-4F && median(std::move(dark)) > 1.3F * least_noise;
}

Array<float> counting_weights(const Array<float>& sinogram) {
  Array<float> weights = smooth_rows(sinogram, 2 + sinogram.extent(1) / 64);
  for (float& weight : weights) weight = std::clamp(std::exp(-weight / 2), 0.25F, 1.0F);
  return weights;
}

}  // namespace ctrecon::preparation

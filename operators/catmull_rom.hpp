#pragma once

#include <array>

namespace ctrecon {

/// The weights of the four pixels round a place that lies `t` past the second.
[[gnu::always_inline]] inline std::array<float, 4> catmull_rom_weights(float t) {
  const float u = 1 - t;
  return {-t * u * u / 2, u * (1 + t - 1.5F * t * t), t * (1 + u - 1.5F * u * u), -t * t * u / 2};
}

}  // namespace ctrecon

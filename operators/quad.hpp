#pragma once

#include <array>
#include <cstring>

// Vectors of four floats, which every processor has.
namespace ctrecon {

using Quad = float __attribute__((vector_size(16)));

[[gnu::always_inline]] inline Quad load_quad(const float* from) {
  Quad quad;
  std::memcpy(&quad, from, sizeof quad);
  return quad;
}

[[gnu::always_inline]] inline void store_quad(float* to, Quad quad) {
  std::memcpy(to, &quad, sizeof quad);
}

[[gnu::always_inline]] inline std::array<Quad, 4> transposed(const std::array<Quad, 4>& rows) {
  const auto [a, b, c, d] = rows;
  const Quad ab_low = __builtin_shufflevector(a, b, 0, 4, 1, 5);
  const Quad ab_high = __builtin_shufflevector(a, b, 2, 6, 3, 7);
  const Quad cd_low = __builtin_shufflevector(c, d, 0, 4, 1, 5);
  const Quad cd_high = __builtin_shufflevector(c, d, 2, 6, 3, 7);
  return {__builtin_shufflevector(ab_low, cd_low, 0, 1, 4, 5),
          __builtin_shufflevector(ab_low, cd_low, 2, 3, 6, 7),
          __builtin_shufflevector(ab_high, cd_high, 0, 1, 4, 5),
          __builtin_shufflevector(ab_high, cd_high, 2, 3, 6, 7)};
}

}  // namespace ctrecon

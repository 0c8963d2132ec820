#pragma once

#include "ctrecon/operators/projection/vector_tools.hpp"

namespace ctrecon::kernels {

/// Between the four values around one point, which lie in a row, and vectors with a point in each
/// lane. That takes one load for a point, where gathering would take four.
template <class Isa>
struct QuadTools {
  using V = VectorTools<Isa>;
  using Floats = typename Isa::Floats;
  using Quad [[gnu::vector_size(16)]] = float;
  static constexpr int lanes = Isa::lanes;

  struct Four {
    Floats at[4];
  };

  static Quad load(const float* from) { return V::template load_as<Quad>(from); }

  /// Two elements from each of a and b in turn, within each group of four lanes.
  template <int first, int second, bool alternate, int... lane>
  static Floats mixed(Floats a, Floats b, std::integer_sequence<int, lane...> /*lanes*/) {
    return __builtin_shufflevector(
        a, b,
        (lane / 4 * 4 + ((alternate ? lane % 4 / 2 : lane % 2) == 0 ? first : second) +
         (alternate ? lane % 2 : lane % 4 / 2) * lanes)...);
  }

  /// Within each group of four lanes.
  static Four transposed(const Four& in) {
    constexpr auto all = std::make_integer_sequence<int, lanes>();
    const Floats a = mixed<0, 1, true>(in.at[0], in.at[1], all),
                 b = mixed<2, 3, true>(in.at[0], in.at[1], all);
    const Floats c = mixed<0, 1, true>(in.at[2], in.at[3], all),
                 d = mixed<2, 3, true>(in.at[2], in.at[3], all);
    return {{mixed<0, 1, false>(a, c, all), mixed<2, 3, false>(a, c, all),
             mixed<0, 1, false>(b, d, all), mixed<2, 3, false>(b, d, all)}};
  }

  /// Bilinear, in PairedPlanes. Each lane has an index and its fractions of a line and of a place.
  static Floats interpolate(const float* plane, const std::int32_t* index, Floats down,
                            Floats right) {
    const Four corners =
        transposed({{Isa::join_quads(plane, index), Isa::join_quads(plane, index + 1),
                     Isa::join_quads(plane, index + 2), Isa::join_quads(plane, index + 3)}});
    const Floats near = corners.at[0] + down * (corners.at[1] - corners.at[0]);
    const Floats far = corners.at[2] + down * (corners.at[3] - corners.at[2]);
    return near + right * (far - near);
  }

  /// Stores what the transpose of that adds around each lane's point, at its `place_of`.
  static void store_shares(Floats values, Floats down, Floats right, float* quads) {
    const Floats far = values * right, near = values - far;
    const Four shares =
        transposed({{near - near * down, near * down, far - far * down, far * down}});
    for (int i = 0; i < 4; ++i) V::store(quads + i * lanes, shares.at[i]);
  }

  static constexpr int place_of(int lane) { return lane % 4 * lanes + lane / 4 * 4; }
};

}  // namespace ctrecon::kernels

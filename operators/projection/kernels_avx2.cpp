#ifdef __x86_64__

#include <immintrin.h>

#include "ctrecon/operators/projection/kernel_set.hpp"

namespace ctrecon::kernels {
namespace {

/// For each mask of eight bits, the numbers of its set bits.
struct PackingOrders {
  constexpr PackingOrders() {
    for (int mask = 0; mask < 256; ++mask) {
      for (int lane = 0, count = 0; lane < 8; ++lane) {
        if ((mask >> lane & 1) != 0) lanes[mask][count++] = static_cast<std::uint8_t>(lane);
      }
    }
  }

  std::uint8_t lanes[256][8] = {};
};
constexpr PackingOrders packing_orders;

struct Avx2 : PlainVectors<VectorTypes<8>> {
  static constexpr int pixels_per_window = 4;
  static constexpr int windows_at_once = 1;
  static constexpr bool packs_lanes = true;

  static Floats pick(Floats window, Fixed index) {
    return _mm256_permutevar8x32_ps(window, reinterpret_cast<__m256i>(index));
  }
  static Floats smaller(Floats a, Floats b) { return _mm256_min_ps(a, b); }
  static Floats larger(Floats a, Floats b) { return _mm256_max_ps(a, b); }
  static unsigned mask_of(Ints truths) {
    return _mm256_movemask_ps(reinterpret_cast<__m256>(truths));
  }
  static bool all(Ints truths) { return mask_of(truths) == 0xff; }
  template <class Vector>
  static Vector packed(unsigned kept, Vector values) {
    const __m256i order = _mm256_cvtepu8_epi32(_mm_loadu_si64(packing_orders.lanes[kept]));
    return reinterpret_cast<Vector>(
        _mm256_permutevar8x32_ps(reinterpret_cast<__m256>(values), order));
  }
  static Floats join_quads(const float* from, const std::int32_t* index) {
    return _mm256_loadu2_m128(from + index[4], from + index[0]);
  }
  static Floats clamp_to_unit(Floats x) { return smaller(larger(x, Floats{}), Floats{} + 1); }
};

}  // namespace

Set avx2(bool exact_lengths) { return exact_lengths ? set_of<Avx2, true> : set_of<Avx2, false>; }

}  // namespace ctrecon::kernels

#endif

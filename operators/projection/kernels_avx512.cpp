#ifdef __x86_64__

#include <immintrin.h>

#include "ctrecon/operators/projection/kernel_set.hpp"

namespace ctrecon::kernels {
namespace {

struct Avx512 : VectorTypes<16> {
  static constexpr int pixels_per_window = 6;
  static constexpr int windows_at_once = 2;
  static constexpr bool packs_lanes = true;
  static constexpr int fraction_shift = 32 - fraction_bits;
  // GCC 12 warns of an uninitialised value inside the intrinsics that take no mask.
  static constexpr __mmask16 all_lanes = 0xffff;

  // One rotation gives both: a permutation reads only the lowest bits, and there the whole part
  // changes the fraction by less than its last place.
  static Fixed whole(Fixed position) {
    return (position << fraction_shift) | (position >> fraction_bits);
  }
  static Fixed fraction(Fixed position) { return whole(position); }
  static Floats to_floats(Fixed fraction) { return __builtin_convertvector(fraction, Floats); }

  static Floats pick(Floats window, Fixed index) {
    return _mm512_maskz_permutexvar_ps(all_lanes, reinterpret_cast<__m512i>(index), window);
  }
  static __mmask16 is_at_most(Fixed x, std::uint32_t limit) {
    return _mm512_cmple_epu32_mask(reinterpret_cast<__m512i>(x),
                                   _mm512_set1_epi32(static_cast<int>(limit)));
  }
  static __mmask16 is_fraction(Fixed position) { return is_at_most(position, one - 1); }
  static __mmask16 is_below(Fixed fraction, std::uint32_t limit) {
    return is_at_most(fraction, (limit << fraction_shift) - 1);
  }
  static Floats where(__mmask16 mask, Floats values) { return _mm512_maskz_mov_ps(mask, values); }
  static Floats smaller(Floats a, Floats b) { return _mm512_maskz_min_ps(all_lanes, a, b); }
  static Floats larger(Floats a, Floats b) { return _mm512_maskz_max_ps(all_lanes, a, b); }
  static Floats clamp_to_unit(Floats x) { return smaller(larger(x, Floats{}), Floats{} + 1); }
  static __mmask16 mask_of(Ints truths) {
    const auto bits = reinterpret_cast<__m512i>(truths);
    return _mm512_test_epi32_mask(bits, bits);
  }
  static bool all(Ints truths) { return mask_of(truths) == all_lanes; }
  template <class Vector>
  static Vector packed(__mmask16 kept, Vector values) {
    return reinterpret_cast<Vector>(
        _mm512_maskz_compress_ps(kept, reinterpret_cast<__m512>(values)));
  }
  static Floats join_quads(const float* from, const std::int32_t* index) {
    __m512 joined = _mm512_maskz_broadcast_f32x4(all_lanes, _mm_loadu_ps(from + index[0]));
    joined = _mm512_mask_broadcast_f32x4(joined, 0x00f0, _mm_loadu_ps(from + index[4]));
    joined = _mm512_mask_broadcast_f32x4(joined, 0x0f00, _mm_loadu_ps(from + index[8]));
    return _mm512_mask_broadcast_f32x4(joined, 0xf000, _mm_loadu_ps(from + index[12]));
  }
};

}  // namespace

Set avx512(bool exact_lengths) {
  return exact_lengths ? set_of<Avx512, true> : set_of<Avx512, false>;
}

}  // namespace ctrecon::kernels

#endif

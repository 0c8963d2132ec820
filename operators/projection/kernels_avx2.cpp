#ifdef __x86_64__

#include <immintrin.h>

#include "ctrecon/operators/projection/kernel_set.hpp"

namespace ctrecon::kernels {
namespace {

struct Avx2 : PlainVectors<VectorTypes<8>> {
  static constexpr int pixels_per_window = 4;
  static constexpr int windows_at_once = 1;

  static Floats pick(Floats window, Fixed index) {
    return _mm256_permutevar8x32_ps(window, reinterpret_cast<__m256i>(index));
  }
  static Floats smaller(Floats a, Floats b) { return _mm256_min_ps(a, b); }
  static Floats larger(Floats a, Floats b) { return _mm256_max_ps(a, b); }
  static bool all(Ints truths) {
    return _mm256_movemask_ps(reinterpret_cast<__m256>(truths)) == 0xff;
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

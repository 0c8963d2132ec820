#ifdef __x86_64__

#include <immintrin.h>

#include "ctrecon/operators/projection/kernel_set.hpp"

namespace ctrecon::kernels {
namespace {

using Floats8 = float __attribute__((vector_size(32)));
using Ints8 = std::int32_t __attribute__((vector_size(32)));
using Fixed8 = std::uint32_t __attribute__((vector_size(32)));

struct Avx2 : PlainVectors<Floats8, Ints8, Fixed8> {
  using Floats = Floats8;
  using Ints = Ints8;
  using Fixed = Fixed8;
  static constexpr int lanes = 8;
  static constexpr int pixels_per_window = 4;
  static constexpr int windows_at_once = 1;

  static Floats pick(Floats window, Fixed index) {
    return _mm256_permutevar8x32_ps(window, reinterpret_cast<__m256i>(index));
  }
  static Floats clamp_to_unit(Floats x) {
    return _mm256_min_ps(_mm256_max_ps(x, _mm256_setzero_ps()), _mm256_set1_ps(1));
  }
};

}  // namespace

Set avx2(bool exact_lengths) { return exact_lengths ? set_of<Avx2, true> : set_of<Avx2, false>; }

}  // namespace ctrecon::kernels

#endif

#include "ctrecon/operators/projection/kernel_set.hpp"

namespace ctrecon::kernels {
namespace {

using Floats4 = float __attribute__((vector_size(16)));
using Ints4 = std::int32_t __attribute__((vector_size(16)));
using Fixed4 = std::uint32_t __attribute__((vector_size(16)));

// Four lanes, which the compiler maps to SSE2, NEON or plain instructions.
struct Portable : PlainVectors<Floats4, Ints4, Fixed4> {
  using Floats = Floats4;
  using Ints = Ints4;
  using Fixed = Fixed4;
  static constexpr int lanes = 4;
  static constexpr int pixels_per_window = 2;
  static constexpr int windows_at_once = 2;

  static Floats pick(Floats window, Fixed index) {
#ifdef __clang__
    index &= lanes - 1;
    return Floats{window[index[0]], window[index[1]], window[index[2]], window[index[3]]};
#else
    return __builtin_shuffle(window, index);
#endif
  }
  static Floats clamp_to_unit(Floats x) {
    const Floats not_negative = x > 0 ? x : 0;
    return not_negative < 1 ? not_negative : 1;
  }
};

}  // namespace

Set portable(bool exact_lengths) {
  return exact_lengths ? set_of<Portable, true> : set_of<Portable, false>;
}

}  // namespace ctrecon::kernels

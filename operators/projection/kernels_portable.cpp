#include "ctrecon/operators/projection/kernel_set.hpp"

namespace ctrecon::kernels {
namespace {

// Four lanes, which the compiler maps to SSE2, NEON or plain instructions.
struct Portable : PlainVectors<VectorTypes<4>> {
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

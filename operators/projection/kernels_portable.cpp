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
  static Floats smaller(Floats a, Floats b) { return a < b ? a : b; }
  static Floats larger(Floats a, Floats b) { return a > b ? a : b; }
  static Floats clamp_to_unit(Floats x) { return smaller(larger(x, Floats{}), Floats{} + 1); }
  static bool all(Ints truths) { return (truths[0] & truths[1] & truths[2] & truths[3]) != 0; }
  static Floats join_quads(const float* from, const std::int32_t* index) {
    return Floats{from[*index], from[*index + 1], from[*index + 2], from[*index + 3]};
  }
};

}  // namespace

Set portable(bool exact_lengths) {
  return exact_lengths ? set_of<Portable, true> : set_of<Portable, false>;
}

}  // namespace ctrecon::kernels

#include "ctrecon/operators/projection/kernel_choice.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ctrecon/operators/error.hpp"

namespace ctrecon {

kernels::Set choose_kernels(Simd simd, ProjectorKernel kernel) {
  if (std::ranges::count(supported_simd(), simd) == 0) {
    throw InputError(fmt::format("this processor has no {} instructions", to_string(simd)));
  }
  const bool exact_lengths = kernel == ProjectorKernel::line;
#ifdef __x86_64__
  if (simd == Simd::avx512) return kernels::avx512(exact_lengths);
  if (simd == Simd::avx2) return kernels::avx2(exact_lengths);
#endif
  return kernels::portable(exact_lengths);
}

}  // namespace ctrecon

#include "ctrecon/operators/projector.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <type_traits>

#include "ctrecon/operators/error.hpp"
#include "ctrecon/operators/projection/fast_projector.hpp"
#include "ctrecon/operators/projection/reference_projector.hpp"

namespace ctrecon {
namespace {

kernels::Set kernel_set(Simd simd, ProjectorKernel kernel) {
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

}  // namespace

std::unique_ptr<LinearOperator<float>> make_projector(const Geometry& geometry,
                                                      ProjectorKernel kernel, Simd simd) {
  validate(geometry);
  return std::make_unique<FastProjector>(geometry, kernel, kernel_set(simd, kernel));
}

template <class T>
std::unique_ptr<LinearOperator<T>> make_projector(const Geometry& geometry,
                                                  ProjectorKernel kernel) {
  if constexpr (std::is_same_v<T, float>) {
    return make_projector(geometry, kernel, default_simd());
  } else {
    return make_reference_projector<T>(geometry, kernel);
  }
}

template std::unique_ptr<LinearOperator<float>> make_projector(const Geometry&, ProjectorKernel);
template std::unique_ptr<LinearOperator<double>> make_projector(const Geometry&, ProjectorKernel);

}  // namespace ctrecon

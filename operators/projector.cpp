#include "ctrecon/operators/projector.hpp"

#include <type_traits>

#include "ctrecon/operators/projection/fast_projector.hpp"
#include "ctrecon/operators/projection/kernel_choice.hpp"
#include "ctrecon/operators/projection/reference_projector.hpp"

namespace ctrecon {

std::unique_ptr<LinearOperator<float>> make_projector(const Geometry& geometry,
                                                      ProjectorKernel kernel, Simd simd) {
  validate_stack(geometry);
  return std::make_unique<FastProjector>(geometry, kernel, choose_kernels(simd, kernel));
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

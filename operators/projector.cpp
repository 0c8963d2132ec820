#include "ctrecon/operators/projector.hpp"

#include <type_traits>

#include "ctrecon/operators/error.hpp"
#include "ctrecon/operators/projection/cone_projector.hpp"
#include "ctrecon/operators/projection/fast_projector.hpp"
#include "ctrecon/operators/projection/general_projector.hpp"
#include "ctrecon/operators/projection/kernel_choice.hpp"
#include "ctrecon/operators/projection/reference_projector.hpp"
#include "ctrecon/operators/projection/stack_projector.hpp"

namespace ctrecon {
namespace {

void require_kernel_for(const Geometry& geometry, ProjectorKernel kernel) {
  validate(geometry);
  if (kernel == ProjectorKernel::linear || geometry.has_independent_slices()) return;
  throw InputError(
      "--projector line needs one slice on each detector row; where rays cross slices, use "
      "--projector linear");
}

}  // namespace

std::unique_ptr<LinearOperator<float>> make_projector(const Geometry& geometry,
                                                      ProjectorKernel kernel, Simd simd) {
  require_kernel_for(geometry, kernel);
  const kernels::Set set = choose_kernels(simd, kernel);
  if (geometry.has_independent_slices()) {
    if (suits_stack_kernels(geometry)) return make_stack_projector(geometry, kernel, set);
    return std::make_unique<FastProjector>(geometry, kernel, set);
  }
  return suits_column_kernels(geometry) ? make_cone_projector(geometry, set.volume)
                                        : make_general_projector(geometry, set.volume);
}

template <class T>
std::unique_ptr<LinearOperator<T>> make_projector(const Geometry& geometry,
                                                  ProjectorKernel kernel) {
  if constexpr (std::is_same_v<T, float>) {
    return make_projector(geometry, kernel, default_simd());
  } else {
    require_kernel_for(geometry, kernel);
    return make_reference_projector<T>(geometry, kernel);
  }
}

template std::unique_ptr<LinearOperator<float>> make_projector(const Geometry&, ProjectorKernel);
template std::unique_ptr<LinearOperator<double>> make_projector(const Geometry&, ProjectorKernel);

}  // namespace ctrecon

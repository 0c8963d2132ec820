#include "ctrecon/operators/projector.hpp"

#include "ctrecon/operators/projection/reference_projector.hpp"

namespace ctrecon {

template <class T>
std::unique_ptr<LinearOperator<T>> make_projector(const Geometry& geometry,
                                                  ProjectorKernel kernel) {
  return make_reference_projector<T>(geometry, kernel);
}

template std::unique_ptr<LinearOperator<float>> make_projector(const Geometry&, ProjectorKernel);
template std::unique_ptr<LinearOperator<double>> make_projector(const Geometry&, ProjectorKernel);

}  // namespace ctrecon

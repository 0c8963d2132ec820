#pragma once

#include <memory>

#include "ctrecon/operators/geometry.hpp"
#include "ctrecon/operators/linear_operator.hpp"

namespace ctrecon {

enum class ProjectorKernel {
  linear,  ///< Joseph's interpolation.
  line,    ///< The exact length of the ray in each pixel.
};

/// Line integrals, in the geometry's unit of length: (slice, row, col) to (view, slice, bin).
/// Defined for float and double.
template <class T>
std::unique_ptr<LinearOperator<T>> make_projector(const Geometry& geometry,
                                                  ProjectorKernel kernel = ProjectorKernel::linear);

}  // namespace ctrecon

#pragma once

#include <memory>

#include "ctrecon/operators/geometry.hpp"
#include "ctrecon/operators/linear_operator.hpp"
#include "ctrecon/operators/simd.hpp"

namespace ctrecon {

enum class ProjectorKernel {
  linear,  ///< Joseph's interpolation.
  line,    ///< The exact length of the ray in each pixel. Only for independent slices.
};

/// Line integrals, in the geometry's unit of length: (slice, row, col) to (view, row, bin).
/// The float projector is threaded and runs on default_simd(); its result does not depend on the
/// number of threads. The double one is plain and serial.
template <class T>
std::unique_ptr<LinearOperator<T>> make_projector(const Geometry& geometry,
                                                  ProjectorKernel kernel = ProjectorKernel::linear);

/// The float projector on the given instructions. Throws InputError if the processor lacks them.
std::unique_ptr<LinearOperator<float>> make_projector(const Geometry& geometry,
                                                      ProjectorKernel kernel, Simd simd);

}  // namespace ctrecon

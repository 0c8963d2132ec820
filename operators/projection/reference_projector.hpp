#pragma once

#include "ctrecon/operators/projector.hpp"

namespace ctrecon {

/// The plain serial projector that defines the result, and that the fast ones are tested against.
/// Defined for float and double.
template <class T>
std::unique_ptr<LinearOperator<T>> make_reference_projector(const Geometry& geometry,
                                                            ProjectorKernel kernel);

}  // namespace ctrecon

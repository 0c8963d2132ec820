#pragma once

#include <memory>

#include "ctrecon/operators/geometry.hpp"
#include "ctrecon/operators/linear_operator.hpp"
#include "ctrecon/operators/projection/volume_kernels.hpp"

namespace ctrecon {

/// For any cone or parallel beam. Threads share out the rays in the projection and the planes in
/// its transpose, so each value is summed by one thread, in one order.
std::unique_ptr<LinearOperator<float>> make_general_projector(const Geometry& geometry,
                                                              const kernels::VolumeSet& set);

}  // namespace ctrecon

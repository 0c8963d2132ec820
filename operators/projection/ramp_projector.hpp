#pragma once

#include "ctrecon/operators/projection/kernels.hpp"
#include "ctrecon/operators/projector.hpp"

namespace ctrecon {

/// Whether a stack's rays are parallel, and no closer than its pixels.
bool suits_ramp_kernels(const Geometry& geometry, ProjectorKernel kernel);

/// For such a stack; see ramp_kernels.hpp. It holds a copy of the sinogram and of one sheaf.
std::unique_ptr<LinearOperator<float>> make_ramp_projector(const Geometry& geometry,
                                                           const kernels::Set& set);

}  // namespace ctrecon

#pragma once

#include "ctrecon/operators/projection/kernels.hpp"
#include "ctrecon/operators/projector.hpp"

namespace ctrecon {

/// Whether a stack fills enough lanes to be projected faster in sheaves than slice by slice.
bool suits_stack_kernels(const Geometry& geometry);

/// For independent slices, in any beam. It holds a copy of the sinogram.
std::unique_ptr<LinearOperator<float>> make_stack_projector(const Geometry& geometry,
                                                            ProjectorKernel kernel,
                                                            const kernels::Set& set);

}  // namespace ctrecon

#pragma once

#include "ctrecon/operators/projection/kernels.hpp"
#include "ctrecon/operators/projector.hpp"

namespace ctrecon {

/// Throws InputError if the processor lacks the instructions.
kernels::Set choose_kernels(Simd simd, ProjectorKernel kernel = ProjectorKernel::linear);

}  // namespace ctrecon

#pragma once

#include <optional>

#include "ctrecon/operators/array.hpp"

namespace ctrecon {

/// Sets the number of threads: `requested`, else OMP_NUM_THREADS, else this process's share of the
/// cores that the machine and its control group allow.
void use_threads(std::optional<Index> requested, int processes_on_this_machine = 1);

}  // namespace ctrecon

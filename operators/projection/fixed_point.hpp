#pragma once

#include <cmath>

#include "ctrecon/operators/array.hpp"
#include "ctrecon/operators/projection/kernels.hpp"

namespace ctrecon {

inline std::int64_t to_fixed_point(double value) { return std::llrint(value * kernels::one); }

inline Index round_up(Index value, Index multiple) {
  return (value + multiple - 1) / multiple * multiple;
}

}  // namespace ctrecon

#pragma once

#include "ctrecon/operators/linear_operator.hpp"

namespace ctrecon {

/// |A|^2 by power iteration from a fixed start, for float and double. The estimate rises towards
/// the norm, and stops when it gains less than `tolerance` of itself. An iteration is two calls.
template <class T>
double squared_operator_norm(const LinearOperator<T>& map, int max_iterations = 200,
                             double tolerance = 1e-5);

}  // namespace ctrecon

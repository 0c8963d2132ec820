#pragma once

#include <cmath>
#include <random>
#include <vector>

#include "ctrecon/operators/linear_operator.hpp"
#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon::testing {

/// Uniform from -1 to 1. A mean of zero keeps a wrong operator from hiding behind a large sum.
template <class T>
std::vector<T> random_vector(Index size, unsigned seed) {
  std::mt19937 generator(seed);
  std::vector<T> values(size);
  for (T& value : values) value = static_cast<T>(std::ldexp(generator(), -31) - 1);
  return values;
}

/// |<Ax, y> - <x, A'y>| for random x and y, relative to the larger of |Ax| |y| and |x| |A'y|.
/// The outputs start as NaN, so an operator that leaves a value unwritten fails any bound.
template <class T>
double adjoint_error(const LinearOperator<T>& op, unsigned seed = 1) {
  const auto x = random_vector<T>(op.input_size(), seed);
  const auto y = random_vector<T>(op.output_size(), seed + 1);
  std::vector<T> ax(y.size(), static_cast<T>(NAN));
  std::vector<T> aty(x.size(), static_cast<T>(NAN));
  op.apply(x, ax);
  op.apply_adjoint(y, aty);
  const double difference = std::abs(inner_product(ax, y) - inner_product(x, aty));
  const double scale = std::fmax(inner_product(ax, ax) * inner_product(y, y),
                                 inner_product(x, x) * inner_product(aty, aty));
  return difference == 0 ? 0 : difference / std::sqrt(scale);
}

}  // namespace ctrecon::testing

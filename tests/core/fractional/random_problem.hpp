#pragma once

#include "ctrecon/core/fractional/callable_operator.hpp"
#include "ctrecon/core/fractional/denominators.hpp"
#include "ctrecon/core/fractional/problem.hpp"
#include "ctrecon/core/fractional/sets.hpp"
#include "ctrecon/core/fractional/smooth_functions.hpp"
#include "ctrecon/core/fractional/sparsity_norms.hpp"
#include "tests/support/adjoint.hpp"

namespace ctrecon::testing {

using Vector = std::vector<double>;

inline Vector to_vector(std::span<const double> values) { return {values.begin(), values.end()}; }

inline double distance(std::span<const double> a, std::span<const double> b) {
  double sum = 0;
  for (std::size_t i = 0; i < a.size(); ++i) sum += (a[i] - b[i]) * (a[i] - b[i]);
  return std::sqrt(sum);
}

/// A matrix given row by row, applied by plain loops.
inline CallableOperator<double> plain_matrix(Index rows, Index cols, const Vector& entries) {
  const auto product = [&](Index output_stride, Index input_stride) {
    return [=](std::span<const double> input, std::span<double> output) {
      for (Index i = 0; i < std::ssize(output); ++i) {
        output[i] = 0;
        for (Index j = 0; j < std::ssize(input); ++j) {
          output[i] += entries[i * output_stride + j * input_stride] * input[j];
        }
      }
    };
  };
  return {cols, rows, product(cols, 1), product(1, cols)};
}

inline CallableOperator<double> random_matrix(Index rows, Index cols, unsigned seed) {
  return plain_matrix(rows, cols, random_vector<double>(rows * cols, seed));
}

/// (|Ax|_1 / 2 + |Px - b|^2 / 2 + 0.01) / |Kx|_p over a box without the origin, in 5 unknowns.
/// A is wide for even seeds and tall for odd ones.
struct RandomProblem {
  explicit RandomProblem(unsigned seed)
      : a(random_matrix(seed % 2 == 0 ? 3 : 7, 5, 4 * seed)),
        k(random_matrix(8, 5, 4 * seed + 1)),
        p(random_matrix(6, 5, 4 * seed + 2)),
        data(random_vector<double>(6, 4 * seed + 3)),
        f(1.5 + 0.5 * (seed % 3)) {}

  FractionalProblem<double> problem() const { return {g, a, h, f, k, box}; }

  CallableOperator<double> a, k, p;
  Vector data;
  L1Norm<double> g{0.5};
  LeastSquares<double> h{p, data, {}, 0.01};
  PNorm<double> f;
  Box<double> box{0.1, 1};
  Vector start = Vector(5, 0.5);
};

/// Goes on whatever the steps report.
inline void take_steps(Solver& solver, int count) {
  for (int i = 0; i < count; ++i) solver.step();
}

}  // namespace ctrecon::testing

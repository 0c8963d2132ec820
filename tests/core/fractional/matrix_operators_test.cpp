#include "ctrecon/core/fractional/matrix_operators.hpp"

#include <gtest/gtest.h>

#include "ctrecon/core/fractional/operator_norm.hpp"
#include "ctrecon/operators/gradient.hpp"
#include "tests/core/fractional/random_problem.hpp"

namespace ctrecon::testing {
namespace {

void expect_same_map(const LinearOperator<double>& map, const LinearOperator<double>& reference,
                     unsigned seed) {
  Vector input = random_vector<double>(map.input_size(), seed);
  for (double& entry : input) entry = entry > 0.1 * seed - 1 ? entry : 0;
  Vector output(map.output_size(), NAN), expected(output);
  map.apply(input, output);
  reference.apply(input, expected);
  EXPECT_LT(distance(output, expected), 1e-13);
  EXPECT_LT(adjoint_error(map, seed), 1e-13);
}

TEST(MatrixOperators, EqualPlainLoopsOnInputsWithAnyShareOfZeros) {
  for (unsigned seed = 0; seed <= 20; ++seed) {
    const Index rows = 1 + seed % 6, cols = 1 + seed % 11;
    Vector entries = random_vector<double>(rows * cols, 100 + seed);
    entries[0] = 0;
    const Eigen::MatrixXd matrix = Eigen::MatrixXd::Map(entries.data(), cols, rows).transpose();
    const auto reference = plain_matrix(rows, cols, entries);
    expect_same_map(DenseOperator<double>(matrix), reference, seed);
    expect_same_map(SparseOperator<double>(matrix.sparseView()), reference, seed);
  }
}

TEST(PowerIteration, FindsTheNormOfTheGradient) {
  // Along an axis of length n the largest eigenvalue of D'D is 2 + 2 cos(pi / n).
  const double expected = 4 + 2 * std::cos(M_PI / 4) + 2 * std::cos(M_PI / 6);
  EXPECT_NEAR(squared_operator_norm(Gradient<double>({4, 6}), 1000, 1e-12), expected, 1e-9);
  EXPECT_NEAR(squared_operator_norm(Gradient<float>({4, 6})), expected, 1e-2);
}

TEST(PowerIteration, GivesZeroForTheZeroOperator) {
  EXPECT_EQ(squared_operator_norm(identity_operator(3, 0.0)), 0);
}

}  // namespace
}  // namespace ctrecon::testing

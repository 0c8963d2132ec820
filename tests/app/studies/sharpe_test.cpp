#include <gtest/gtest.h>

#include "ctrecon/app/studies/sharpe_instance.hpp"
#include "ctrecon/app/studies/sharpe_methods.hpp"

namespace ctrecon {
namespace {

double sharpe_objective(const SharpeInstance& instance, std::span<const double> x) {
  const FractionalProblem<double> problem = instance.problem();
  std::vector<double> returns(problem.nonsmooth_operator.output_size());
  std::vector<double> factored(problem.denominator_operator.output_size());
  problem.nonsmooth_operator.apply(x, returns);
  problem.denominator_operator.apply(x, factored);
  return problem.nonsmooth.value(returns) / problem.denominator.value(factored);
}

// The least objective on a grid of the points within 0.01 of x, in the simplex of three assets.
double least_objective_near(const SharpeInstance& instance, const std::vector<double>& x) {
  double least = INFINITY;
  for (int i = -20; i <= 20; ++i) {
    for (int j = -20; j <= 20; ++j) {
      const std::array near{x[0] + i * 5e-4, x[1] + j * 5e-4, x[2] - (i + j) * 5e-4};
      if (std::ranges::min(near) >= 0) least = std::min(least, sharpe_objective(instance, near));
    }
  }
  return least;
}

TEST(SharpeProblem, FspsNlsEndsAtALocalMinimumOfTinyInstances) {
  int on_a_kink = 0;
  for (unsigned seed = 0; seed < 300; ++seed) {
    const SharpeInstance instance = random_sharpe_instance(3, 2, 2, seed);
    const SharpeRun result = solve_sharpe(instance.problem(), SharpeMethod::fsps_nls);
    const bool at_vertex = std::ranges::max(result.point) == 1;
    on_a_kink += at_vertex ? 0 : 1;
    // Smoothing rounds a kink off, so a minimum on one is found only to about the last gamma.
    EXPECT_GE(least_objective_near(instance, result.point),
              result.summary.objective * (1 - (at_vertex ? 1e-14 : 1e-3)))
        << "seed " << seed;
  }
  EXPECT_GT(on_a_kink, 0);
}

TEST(SharpeProblem, FspsNlsIsFeasibleAndStationaryOnThePapersSixSizes) {
  const std::vector<std::array<Index, 3>> sizes{{100, 5, 20},  {100, 20, 5},  {100, 20, 20},
                                                {400, 20, 10}, {400, 10, 20}, {400, 20, 20}};
  for (const auto& [assets, returns, risks] : sizes) {
    const SharpeInstance instance = random_sharpe_instance(assets, returns, risks, 1);
    const SharpeRun result = solve_sharpe(instance.problem(), SharpeMethod::fsps_nls);
    EXPECT_LT(simplex_infeasibility(result.point), 1e-8);
    EXPECT_LT(instance.stationarity(result.point), 1e-6);
  }
}

TEST(SharpeProblem, EveryMethodConvergesToAStationaryPoint) {
  const SharpeInstance instance = random_sharpe_instance(30, 5, 4, 2);
  for (const SharpeMethod method : sharpe_methods) {
    const SharpeRun result = solve_sharpe(instance.problem(), method);
    EXPECT_EQ(result.summary.status, Status::converged) << to_string(method);
    EXPECT_LT(instance.stationarity(result.point), 1e-5) << to_string(method);
  }
}

TEST(SharpeProblem, RandomRisksHaveEigenvaluesSpreadOverThePapersRange) {
  const SharpeInstance instance = random_sharpe_instance(200, 1, 1, 0);
  const auto& factor =
      dynamic_cast<const DenseOperator<double>&>(instance.problem().denominator_operator).matrix();
  // Orthogonal rows are the eigenvectors, and their squared lengths the eigenvalues.
  const Eigen::VectorXd first_row_products = factor * factor.row(0).transpose();
  EXPECT_LT(first_row_products.tail(199).norm(), 1e-13);
  const Eigen::VectorXd eigenvalues = factor.rowwise().squaredNorm();
  EXPECT_GE(eigenvalues.minCoeff(), 1e-3);
  EXPECT_LE(eigenvalues.maxCoeff(), 1.001);
  EXPECT_NEAR(eigenvalues.mean(), 0.5, 0.08);
}

// With two assets x = (t, 1 - t), and inside the simplex the residual is |N' f - N f'| / sqrt(2),
// for the numerator N, the denominator f, and their slopes in t.
SharpeInstance two_asset_instance(const Eigen::MatrixXd& returns, const Eigen::MatrixXd& factors) {
  return {returns, std::vector<double>(returns.rows(), 2), factors};
}

TEST(SharpeStationarity, IsTheScaledSlopeWhereNothingIsTied) {
  // N = 2 - t and f = t^2 + (1 - t)^2.
  const auto instance =
      two_asset_instance(Eigen::MatrixXd{{1, 0}}, Eigen::MatrixXd{{1, 0}, {0, 1}});
  EXPECT_NEAR(instance.stationarity(std::array{0.25, 0.75}), (1.75 - 0.625) / std::sqrt(2), 1e-14);
  EXPECT_EQ(instance.stationarity(std::array{1.0, 0.0}), 0);
}

TEST(SharpeStationarity, SeesDescentAwayFromAVertex) {
  // For N = 2 - 1.9 t and f = (1 - t)^2 + t^2 at t = 0, N' f - N f' = -1.9 + 4.
  const auto rising =
      two_asset_instance(Eigen::MatrixXd{{1.9, 0}}, Eigen::MatrixXd{{1, 0}, {0, 1}});
  EXPECT_EQ(rising.stationarity(std::array{0.0, 1.0}), 0);
  // With f = 1 + t^2 instead, it is -1.9.
  const auto falling =
      two_asset_instance(Eigen::MatrixXd{{1.9, 0}}, Eigen::MatrixXd{{1, 1}, {1, 0}});
  EXPECT_NEAR(falling.stationarity(std::array{0.0, 1.0}), 1.9 / std::sqrt(2), 1e-14);
}

TEST(SharpeStationarity, RangesOverAllMixturesOfTiedTerms) {
  const std::array middle{0.5, 0.5};
  // At t = 1/2 the numerator is 3/2 with slopes from -1 to 0.5.
  const Eigen::MatrixXd kinked{{1, 0}, {0.25, 0.75}};
  // f = 1/2 with slope 0: a mixture cancels, though neither term does alone.
  EXPECT_LT(two_asset_instance(kinked, Eigen::MatrixXd{{1, 0}, {0, 1}}).stationarity(middle),
            1e-12);
  // f = 5/4, tied between slopes 3 and 5: the nearest to 0 is 0.5 * 5/4 - 3/2 * 3.
  const Eigen::MatrixXd tied_risks{{2, 0}, {0, 1}, {2, 0}, {1, 0}};
  EXPECT_NEAR(two_asset_instance(kinked, tied_risks).stationarity(middle), 3.875 / std::sqrt(2),
              1e-8);
}

TEST(SharpeInfeasibility, AddsNegativeEntriesToTheErrorOfTheSum) {
  EXPECT_DOUBLE_EQ(simplex_infeasibility(std::array{-0.25, 1.25}), 0.25 + 0.5);
}

}  // namespace
}  // namespace ctrecon

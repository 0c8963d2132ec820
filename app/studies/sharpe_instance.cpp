#include "ctrecon/app/studies/sharpe_instance.hpp"

#include <Eigen/Householder>
#include <algorithm>
#include <cmath>

#include "ctrecon/phantoms/random.hpp"

namespace ctrecon {
namespace {

// Reflections along normal vectors of falling length multiply to a uniformly random orthogonal
// matrix, up to the signs of its columns, for half the work of a QR factorisation.
Eigen::MatrixXd random_eigenvectors(Index size, Random& random) {
  Eigen::MatrixXd reflections = Eigen::MatrixXd::Zero(size, size);
  Eigen::VectorXd coefficients(size);
  for (Index column = 0; column < size; ++column) {
    auto tail = reflections.col(column).tail(size - column);
    for (double& entry : tail) entry = random.normal();
    double length = 0;
    tail.makeHouseholderInPlace(coefficients[column], length);
  }
  return Eigen::householderSequence(reflections, coefficients);
}

std::vector<Index> tied_with_maximum(const Eigen::VectorXd& terms, double tolerance) {
  const double least = terms.maxCoeff() * (1 - tolerance);
  std::vector<Index> tied;
  for (Index i = 0; i < terms.size(); ++i) {
    if (terms[i] >= least) tied.push_back(i);
  }
  return tied;
}

// The shortest vector in `vector` + N(x). The normal cone holds the vectors t (1, ..., 1) - s with
// s >= 0, and s = 0 where x > 0. So an entry where x = 0 counts only if it lies below the level -t,
// and that level is the mean of the entries that count.
Eigen::VectorXd shortest_modulo_normal_cone(const Eigen::VectorXd& vector,
                                            const Eigen::ArrayXd& point) {
  double level = std::numeric_limits<double>::infinity();
  for (;;) {
    const auto counts = point > 0 || vector.array() < level;
    const double mean =
        counts.select(vector.array(), 0).sum() / static_cast<double>(counts.count());
    if (!(mean < level)) return counts.select(vector.array() - level, 0);
    level = mean;
  }
}

// The distance from 0 to the sum of N(x) and two convex hulls: of the first `split` columns and of
// the others. Accelerated projected gradient on the hulls' weights, until the duality gap closes.
double distance_to_hulls_and_cone(const Eigen::MatrixXd& corners, Index split,
                                  const Eigen::ArrayXd& point) {
  const Index rest = corners.cols() - split;
  const auto projected = [&](Eigen::VectorXd weights) {
    Simplex<double>().project(std::span(weights.data(), split));
    Simplex<double>().project(std::span(weights.data() + split, rest));
    return weights;
  };
  const auto residual_at = [&](const Eigen::VectorXd& weights) {
    return shortest_modulo_normal_cone(corners * weights, point);
  };
  // The cone absorbs each column's mean, so that mean adds no curvature.
  const double curvature = (corners.rowwise() - corners.colwise().mean()).squaredNorm();
  const double negligible = 1e-14 * corners.norm();

  Eigen::VectorXd weights = projected(Eigen::VectorXd::Zero(corners.cols()));
  Eigen::VectorXd ahead = weights;
  for (int iteration = 0, since_restart = 0; iteration < 100'000; ++iteration) {
    const Eigen::VectorXd residual = residual_at(weights);
    const Eigen::VectorXd slope = corners.transpose() * residual;
    const double gap =
        slope.dot(weights) - slope.head(split).minCoeff() - slope.tail(rest).minCoeff();
    if (residual.norm() <= negligible || gap <= 1e-9 * residual.squaredNorm()) break;

    const Eigen::VectorXd next =
        projected(ahead - corners.transpose() * residual_at(ahead) / curvature);
    since_restart = (ahead - next).dot(next - weights) > 0 ? 0 : since_restart + 1;
    ahead = next + since_restart / (since_restart + 3.0) * (next - weights);
    weights = next;
  }
  return residual_at(weights).norm();
}

}  // namespace

SharpeInstance::SharpeInstance(Eigen::MatrixXd returns, std::vector<double> levels,
                               Eigen::MatrixXd risk_factors)
    : returns_(std::move(returns)),
      levels_(std::move(levels)),
      risk_factors_(std::move(risk_factors)),
      shortfall_(levels_),
      largest_risk_(risk_factors_.output_size() / assets()) {}

double SharpeInstance::stationarity(std::span<const double> point, double tie_tolerance) const {
  const Eigen::VectorXd shortfalls =
      as_eigen(std::span(levels_)) - returns_.matrix() * as_eigen(point);
  Eigen::MatrixXd factored(assets(), risk_factors_.output_size() / assets());
  risk_factors_.apply(point, std::span(factored.data(), factored.size()));
  const Eigen::VectorXd risks = factored.colwise().squaredNorm();

  const std::vector<Index> worst_returns = tied_with_maximum(shortfalls, tie_tolerance);
  const std::vector<Index> worst_risks = tied_with_maximum(risks, tie_tolerance);
  Eigen::MatrixXd corners(assets(), worst_returns.size() + worst_risks.size());
  Index column = 0;
  for (const Index i : worst_returns) {
    corners.col(column++) = -risks.maxCoeff() * returns_.matrix().row(i);
  }
  for (const Index j : worst_risks) {
    const auto factor = risk_factors_.matrix().middleRows(j * assets(), assets());
    corners.col(column++) = -2 * shortfalls.maxCoeff() * (factor.transpose() * factored.col(j));
  }
  return distance_to_hulls_and_cone(corners, std::ssize(worst_returns), as_eigen(point));
}

SharpeInstance random_sharpe_instance(Index assets, Index return_scenarios, Index risk_scenarios,
                                      std::uint64_t seed) {
  Random random(seed);
  Eigen::MatrixXd returns(return_scenarios, assets);
  std::vector<double> levels;
  for (auto scenario : returns.rowwise()) {
    for (double& entry : scenario) entry = random.uniform();
    levels.push_back(scenario.maxCoeff() + 0.01);
  }
  Eigen::MatrixXd risk_factors(risk_scenarios * assets, assets);
  for (Index scenario = 0; scenario < risk_scenarios; ++scenario) {
    Eigen::MatrixXd factor = random_eigenvectors(assets, random);
    for (auto column : factor.colwise()) column *= std::sqrt(random.uniform(1e-3, 1 + 1e-3));
    risk_factors.middleRows(scenario * assets, assets) = factor.transpose();
  }
  return {std::move(returns), std::move(levels), std::move(risk_factors)};
}

double simplex_infeasibility(std::span<const double> point) {
  const auto x = as_eigen(point);
  return (-x).cwiseMax(0).sum() + std::abs(x.lpNorm<1>() - 1);
}

}  // namespace ctrecon

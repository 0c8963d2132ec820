#pragma once

#include <cstdint>

#include "ctrecon/core/fractional/denominators.hpp"
#include "ctrecon/core/fractional/matrix_operators.hpp"
#include "ctrecon/core/fractional/max_norm.hpp"
#include "ctrecon/core/fractional/problem.hpp"
#include "ctrecon/core/fractional/sets.hpp"
#include "ctrecon/core/fractional/smooth_functions.hpp"

namespace ctrecon {

/// Minimise max_i (r_i - <a_i, x>) / max_j <x, C_j x> over the unit simplex.
class SharpeInstance {
 public:
  /// Row i of `returns` is a_i, and `levels` holds the r_i, each above all entries of its a_i.
  /// `risk_factors` stacks one square matrix B_j for each C_j = B_j' B_j.
  SharpeInstance(Eigen::MatrixXd returns, std::vector<double> levels, Eigen::MatrixXd risk_factors);

  Index assets() const { return returns_.input_size(); }

  /// Borrows from this object.
  FractionalProblem<double> problem() const {
    return {shortfall_, returns_, nothing_, largest_risk_, risk_factors_, simplex_};
  }

  /// The paper's `stat`: the distance from 0 to (A' dg(Ax) + N(x)) f(Kx) - g(Ax) K' df(Kx), where d
  /// is the subdifferential and N the simplex's normal cone. Terms within `tie_tolerance` of a
  /// maximum, relative to it, are tied with it.
  double stationarity(std::span<const double> point, double tie_tolerance = 1e-5) const;

 private:
  DenseOperator<double> returns_;
  std::vector<double> levels_;
  DenseOperator<double> risk_factors_;
  ShiftedMaxNorm<double> shortfall_;
  ZeroFunction<double> nothing_;
  MaxSquaredNorm<double> largest_risk_;
  Simplex<double> simplex_;
};

/// The paper's recipe: returns uniform in [0, 1], and each C_j with uniformly random eigenvectors
/// and eigenvalues uniform in [0.001, 1.001]. r_i lies 0.01 above the largest entry of a_i.
SharpeInstance random_sharpe_instance(Index assets, Index return_scenarios, Index risk_scenarios,
                                      std::uint64_t seed);

/// The paper's `infeas`: |max(-x, 0)|_1 + ||x|_1 - 1|.
double simplex_infeasibility(std::span<const double> point);

}  // namespace ctrecon

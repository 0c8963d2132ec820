// Recovers 8 spikes among 256 unknowns from 64 measurements b = Bx, by minimising
// (tau |x|_1 + 1/2 |Bx - b|^2) / |x|_2 over a box.
#include <ctrecon/core/fractional/callable_operator.hpp>
#include <ctrecon/core/fractional/denominators.hpp>
#include <ctrecon/core/fractional/fsps.hpp>
#include <ctrecon/core/fractional/matrix_operators.hpp>
#include <ctrecon/core/fractional/sets.hpp>
#include <ctrecon/core/fractional/smooth_functions.hpp>
#include <ctrecon/core/fractional/sparsity_norms.hpp>
#include <iostream>

int main() {
  using namespace ctrecon;
  const DenseOperator<double> sensing(Eigen::MatrixXd::Random(64, 256) / 8);
  std::vector<double> truth(256), data(64), start(256);
  for (int spike = 0; spike < 8; ++spike) truth[31 * spike] = spike % 2 == 0 ? 1 : -0.5;
  sensing.apply(truth, data);

  const auto identity = identity_operator<double>(256);
  const L1Norm<double> sparsity(1e-3);
  const LeastSquares<double> misfit(sensing, data);
  const PNorm<double> length(2);
  const Box<double> box(-2, 2);
  const FractionalProblem<double> problem{sparsity, identity, misfit, length, identity, box};

  sensing.apply_adjoint(data, start);
  const auto solver = make_fsps_nls(problem, start, {.extrapolation = 1.5});
  const RunSummary summary = run(*solver, {.max_iterations = 20000, .tolerance = 1e-7});

  const double error = (as_eigen(solver->point()) - as_eigen<double>(truth)).norm();
  std::cout << to_string(summary.status) << ", error " << error << "\n";
  return error < 0.02 ? 0 : 1;
}

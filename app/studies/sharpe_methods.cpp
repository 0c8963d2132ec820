#include "ctrecon/app/studies/sharpe_methods.hpp"

#include <ctime>

#include "ctrecon/core/fractional/double_loop.hpp"
#include "ctrecon/core/fractional/fsps.hpp"
#include "ctrecon/core/fractional/operator_norm.hpp"

namespace ctrecon {
namespace {

constexpr StoppingRule sharpe_rule{.max_iterations = 500, .tolerance = 1e-6};

// The printed penalties reach the same objectives, but take several times as long.
constexpr AdmmOptions sharpe_admm{.operator_penalty = 0.1, .set_penalty = 1, .max_iterations = 500};

void continue_run(FractionalSolver<double>& solver, SharpeRun& result) {
  const int earlier_iterations = result.summary.iterations;
  result.summary = run(solver, sharpe_rule);
  result.summary.iterations += earlier_iterations;
  result.point.assign(solver.point().begin(), solver.point().end());
}

// The first run is the paper's. It can stop at a vertex that is stationary only for the smoothed
// problem, so it is restarted with less smoothing, which costs one step where nothing is amiss.
void run_fsps_nls(const FractionalProblem<double>& problem, SharpeRun& result) {
  AdaptiveOptions options{
      .extrapolation = 1.6,
      .margin = 1,
      .max_backtracks = 100,
      .convexity_shift = 0.01,
      .squared_operator_norm = squared_operator_norm(problem.nonsmooth_operator)};
  const LineSearchOptions search{.first_fraction = 0.005, .growth = 1.15};
  for (const double smoothing : {1.0, 1e-2, 1e-4}) {
    options.initial_smoothing = smoothing;
    continue_run(*make_fsps_nls(problem, result.point, options, search), result);
  }
}

std::unique_ptr<FractionalSolver<double>> make_sharpe_rival(
    const FractionalProblem<double>& problem, std::span<const double> start, SharpeMethod method) {
  if (method == SharpeMethod::epsa) {
    return make_epsa(problem, start, {.proximal_step = 0.5, .admm = sharpe_admm});
  }
  if (method == SharpeMethod::pgsa_be) {
    return make_pgsa_be(problem, start, {.step = 0.1, .extrapolation = 0.01, .admm = sharpe_admm});
  }
  return make_dinkelbach(problem, start, sharpe_admm);
}

}  // namespace

std::string_view to_string(SharpeMethod method) {
  constexpr std::array<std::string_view, 4> names{"FSPS-nls", "e-PSA", "PGSA_BE", "DLS"};
  return names.at(static_cast<std::size_t>(method));
}

SharpeRun solve_sharpe(const FractionalProblem<double>& problem, SharpeMethod method) {
  const std::clock_t start = std::clock();
  const Index assets = problem.nonsmooth_operator.input_size();
  SharpeRun result{std::vector(assets, 1 / static_cast<double>(assets)), {}};
  if (method == SharpeMethod::fsps_nls) {
    run_fsps_nls(problem, result);
  } else {
    continue_run(*make_sharpe_rival(problem, result.point, method), result);
  }
  result.summary.seconds = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
  return result;
}

}  // namespace ctrecon

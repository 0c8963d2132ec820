// Written against release 0.1.0, and not to be changed: the engine with a part of the user's own.
#include <algorithm>
#include <cmath>
#include <ctrecon/core/fractional/callable_operator.hpp>
#include <ctrecon/core/fractional/conceptual.hpp>
#include <ctrecon/core/fractional/denominators.hpp>
#include <ctrecon/core/fractional/double_loop.hpp>
#include <ctrecon/core/fractional/fsps.hpp>
#include <ctrecon/core/fractional/sets.hpp>
#include <ctrecon/core/fractional/smooth_functions.hpp>
#include <iostream>

namespace {

class HalfSize final : public ctrecon::ProximableFunction<double> {
 public:
  double value(std::span<const double> point) const override { return std::abs(point[0]) / 2; }
  void subgradient(std::span<const double> point, std::span<double> output) const override {
    output[0] = std::copysign(0.5, point[0]);
  }
  void proximal(std::span<const double> point, double step,
                std::span<double> output) const override {
    output[0] = point[0] - std::clamp(point[0], -step / 2, step / 2);
  }
};

}  // namespace

// (|x| / 2 + (x - 2)^2 / 2) / |x| is least at x = 2, where it is 1/2.
int main() try {
  using namespace ctrecon;
  const auto identity = identity_operator<double>(1);
  const std::vector<double> data{2}, start{1};
  const HalfSize g;
  const LeastSquares<double> h(identity, data);
  const PNorm<double> f;
  const Box<double> box(0.5, 4);
  const FractionalProblem<double> problem{g, identity, h, f, identity, box};

  const std::unique_ptr<FspsSolver<double>> first =
      make_fsps_nls(problem, start, {.extrapolation = 1.2}, {0.4, 1.5});
  run(*first, {.max_iterations = 5});
  SolverState state;
  auto saving = StateArchive::saving_to(state);
  first->exchange_state(saving);

  std::vector<std::unique_ptr<FractionalSolver<double>>> solvers;
  solvers.push_back(make_fsps_nls(problem, start, {1.2, 0.1, 1}));
  auto restoring = StateArchive::restoring_from(state);
  solvers.back()->exchange_state(restoring);
  solvers.push_back(make_adaptive_fsps(problem, start));
  solvers.push_back(
      make_proximal_fsps(problem, start, [](int) { return 4.0; }, [](int) { return 1.0; }));
  bool all_right = first->dual().size() == 1 && first->ratio() > 0 && first->smoothing() > 0;
  for (const auto& solver : solvers) {
    const RunSummary summary = run(*solver, {.max_iterations = 200000, .tolerance = 1e-9});
    std::cout << to_string(summary.status) << ' ' << solver->point()[0] << '\n';
    all_right &= std::abs(solver->point()[0] - 2) < 0.01 && solver->objective() < 0.5001;
  }
  return all_right ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}

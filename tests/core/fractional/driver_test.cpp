#include <gtest/gtest.h>

#include "ctrecon/core/fractional/conceptual.hpp"
#include "ctrecon/core/fractional/double_loop.hpp"
#include "ctrecon/operators/error.hpp"
#include "tests/core/fractional/random_problem.hpp"

namespace ctrecon::testing {
namespace {

class RepeatingSolver final : public Solver {
 public:
  explicit RepeatingSolver(const Step& step) : step_(step) {}
  Step step() override { return step_; }
  void exchange_state(StateArchive& /*archive*/) override {}

 private:
  Step step_;
};

Status status_of(const Step& step, const StoppingRule& rule = {}) {
  RepeatingSolver solver(step);
  return run(solver, rule).status;
}

TEST(Driver, TellsTheReasonsForStoppingApart) {
  EXPECT_EQ(status_of({1, 0}), Status::converged);
  EXPECT_EQ(status_of({1, 1}), Status::iteration_limit);
  EXPECT_EQ(status_of({1, 1}, {.max_seconds = -1}), Status::time_limit);
  EXPECT_EQ(status_of({1, 0, true}), Status::stalled);
  EXPECT_EQ(status_of({NAN, 0}), Status::not_finite);
}

TEST(Driver, CountsOnFromARestoredRunUntilTheCallbackInterrupts) {
  RepeatingSolver solver({1, 1});
  const RunSummary summary =
      run(solver, {}, [](int done, const Step&) { return done % 10 != 0; }, 25);
  EXPECT_EQ(summary.status, Status::interrupted);
  EXPECT_EQ(summary.iterations, 30);
}

using SolverMaker = std::function<std::unique_ptr<FractionalSolver<double>>(const Vector&)>;

SolverState state_of(Solver& solver) {
  SolverState state;
  auto archive = StateArchive::saving_to(state);
  solver.exchange_state(archive);
  return state;
}

void expect_resumes_exactly(const char* name, const SolverMaker& make) {
  const auto unbroken = make(Vector(5, 0.5)), resumed = make(Vector(5, 0.9));
  take_steps(*unbroken, 3);
  const SolverState saved = state_of(*unbroken);
  auto archive = StateArchive::restoring_from(saved);
  resumed->exchange_state(archive);
  take_steps(*unbroken, 4);
  take_steps(*resumed, 4);
  EXPECT_EQ(to_vector(resumed->point()), to_vector(unbroken->point())) << name;
  EXPECT_TRUE(state_of(*resumed) == state_of(*unbroken)) << name;
  EXPECT_FALSE(state_of(*resumed) == saved) << name;
}

TEST(SolverState, ResumesEverySolverBitForBit) {
  const RandomProblem random(1);
  const auto problem = random.problem();
  const auto growing = [](int k) { return 20.0 + k; };
  constexpr AdaptiveOptions adaptive{.extrapolation = 1.5, .convexity_shift = 0.1};
  constexpr LineSearchOptions search{.first_fraction = 1e-3, .start_near_last_step = true};
  expect_resumes_exactly(
      "FSPS-nls", [&](const Vector& x) { return make_fsps_nls(problem, x, adaptive, search); });
  expect_resumes_exactly("Adaptive FSPS",
                         [&](const Vector& x) { return make_adaptive_fsps(problem, x, adaptive); });
  expect_resumes_exactly(
      "P-FSPS", [&](const Vector& x) { return make_proximal_fsps(problem, x, growing, growing); });
  expect_resumes_exactly("PGSA_BE",
                         [&](const Vector& x) { return make_pgsa_be(problem, x, {.step = 0.05}); });
}

TEST(SolverState, IsRefusedByASolverOfAnotherProblem) {
  const RandomProblem wide(0), tall(1);
  const SolverState saved = state_of(*make_fsps_nls(wide.problem(), wide.start));
  auto archive = StateArchive::restoring_from(saved);
  EXPECT_THROW(make_fsps_nls(tall.problem(), tall.start)->exchange_state(archive), InputError);
}

}  // namespace
}  // namespace ctrecon::testing

#include "ctrecon/core/fractional/terms.hpp"

#include <gmock/gmock.h>

#include "ctrecon/core/fractional/fsps.hpp"
#include "ctrecon/core/fractional/primal_dual.hpp"
#include "ctrecon/operators/error.hpp"
#include "tests/core/fractional/random_problem.hpp"

namespace ctrecon::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

/// |x|_1 / 2 + 1/2 sum (s_i x_i - b_i)^2, with scales s that are far apart.
struct SeparableLasso {
  TermProblem<double> problem() const {
    return {.size = 3,
            .numerator = {smooth_term(&scales, misfit), nonsmooth_term(nullptr, sparsity)}};
  }

  CallableOperator<double> scales = plain_matrix(3, 3, {100, 0, 0, 0, 1, 0, 0, 0, 0.5});
  CallableOperator<double> identity = identity_operator<double>(3);
  Vector data{200, -1.5, 0.5};
  LeastSquares<double> misfit{identity, data};
  L1Norm<double> sparsity{0.5};
  // Each s b is shrunk by 1/2 and divided by s^2.
  Vector solution{2 - 0.5e-4, -1, 0};
};

TEST(TermLists, TakeThePrintedStepsOfTheProblemThatStacksTheirOperators) {
  const RandomProblem random(2);
  const Vector top = random_vector<double>(10, 7), bottom = random_vector<double>(15, 8);
  Vector both = top;
  both.insert(both.end(), bottom.begin(), bottom.end());
  const auto first = plain_matrix(2, 5, top), second = plain_matrix(3, 5, bottom);
  const auto stacked = plain_matrix(5, 5, both);
  const auto identity = identity_operator<double>(6);
  const LeastSquares<double> misfit(identity, random.data, {}, 0.01);
  const TermProblem<double> list{
      .size = 5,
      .numerator = {nonsmooth_term(&first, random.g), smooth_term(&random.p, misfit),
                    nonsmooth_term(&second, random.g)},
      .denominator = {convex_term(&random.k, random.f)},
      .feasible_set = &random.box};
  const AdaptiveOptions options{.extrapolation = 1.4, .lipschitz = 3, .squared_operator_norm = 4};
  const auto listed = make_fsps_nls(list, random.start, options);
  const auto printed = make_fsps_nls(
      FractionalProblem<double>{random.g, stacked, random.h, random.f, random.k, random.box},
      random.start, options);
  take_steps(*listed, 20);
  take_steps(*printed, 20);
  EXPECT_GT(distance(printed->point(), random.start), 0.1);
  EXPECT_LT(distance(listed->point(), printed->point()), 1e-12);
  EXPECT_LT(distance(listed->dual(), printed->dual()), 1e-12);
}

TEST(TermLists, NameATermThatDoesNotFit) {
  const SeparableLasso lasso;
  const GroupL1Norm<double> pairs(1, 2);
  TermProblem<double> problem = lasso.problem();
  problem.numerator.push_back(nonsmooth_term(nullptr, pairs));
  EXPECT_THAT([&] { make_fsps_nls(problem, Vector(3)); },
              ThrowsMessage<InputError>(HasSubstr("term 2 does not take 3 values")));
}

TEST(FspsNlsWithAMetric, SolvesAQuadraticInOneStepIfTheMetricIsItsHessian) {
  const SeparableLasso lasso;
  TermProblem<double> problem = lasso.problem();
  problem.numerator.pop_back();
  const auto inverse = plain_matrix(3, 3, {1e-4, 0, 0, 0, 1, 0, 0, 0, 4});
  const auto solver =
      make_fsps_nls(problem, Vector(3), {.margin = 0.5}, {.first_fraction = 0.5}, {&inverse});
  solver->step();
  EXPECT_LT(distance(solver->point(), Vector{2, -1.5, 1}), 1e-12);
}

TEST(FspsNlsWithAMetric, ReachesTheMinimumSoonerWithInertiaAtOneCallAndOneTransposeAStep) {
  const auto steps_with = [](double inertia) {
    const SeparableLasso lasso;
    constexpr double smoothing = 1e-3;
    const auto inverse = plain_matrix(3, 3, {1 / 1.1e4, 0, 0, 0, 1e-3, 0, 0, 0, 1e-3});
    const auto solver = make_fsps_nls(lasso.problem(), Vector(3), {.initial_smoothing = smoothing},
                                      {.first_fraction = 0.3}, {&inverse, inertia});
    // Smoothing leaves the entry that should be 0 at s b / (s^2 + 1 / gamma).
    Vector expected = lasso.solution;
    expected[2] = 0.25 / (0.25 + 1 / smoothing);
    int steps = 0;
    for (; steps < 100000 && distance(solver->point(), expected) >= 1e-6; ++steps) solver->step();
    EXPECT_LT(distance(solver->point(), expected), 1e-6);
    EXPECT_EQ(lasso.scales.calls(), 1 + 2 * steps);
    return steps;
  };
  EXPECT_LT(3 * steps_with(0.9), steps_with(0));
}

TEST(FspsNlsWithAMetric, NeverExceedsItsLastObjectivesHoweverBadTheMetricAndTheInertia) {
  for (unsigned seed = 0; seed < 20; ++seed) {
    const RandomProblem random(seed);
    TermProblem<double> problem = as_terms(random.problem());
    problem.feasible_set = nullptr;
    const auto too_long = identity_operator(5, 1000.0);
    const auto solver = make_fsps_nls(problem, random.start, {}, {.memory = 2}, {&too_long, 0.99});
    Vector objectives(3, solver->objective());
    for (int k = 0; k < 40; ++k) {
      const double ceiling = *std::max_element(objectives.end() - 3, objectives.end());
      objectives.push_back(solver->step().objective);
      ASSERT_LE(objectives.back(), ceiling) << "seed " << seed;
    }
    EXPECT_LT(objectives.back(), objectives.front());
  }
}

TEST(FspsNlsWithAMetric, RefusesAFeasibleSet) {
  const RandomProblem random(0);
  const auto identity = identity_operator<double>(5);
  EXPECT_THAT([&] { make_fsps_nls(as_terms(random.problem()), random.start, {}, {}, {&identity}); },
              ThrowsMessage<InputError>(HasSubstr("feasible_set")));
}

TEST(PrimalDualFsps, FindsTheExactMinimumOfALasso) {
  SeparableLasso lasso;
  lasso.scales = plain_matrix(3, 3, {2, 0, 0, 0, 1, 0, 0, 0, 0.5});
  lasso.data[0] = 4;
  const auto solver = make_primal_dual_fsps(lasso.problem(), Vector(3), {.step = 0.2});
  EXPECT_EQ(run(*solver, {.tolerance = 1e-12}).status, Status::converged);
  EXPECT_LT(distance(solver->point(), Vector{1.875, -1, 0}), 1e-9);
  EXPECT_EQ(solver->restarts(), 0);
}

TEST(PrimalDualFsps, FindsTheMinimumOfARatio) {
  // (|x| / 2 + (x - 2)^2 / 2) / |x| is least at x = 2, though its numerator is at 1.5.
  const auto identity = identity_operator<double>(1);
  const Vector data{2};
  const L1Norm<double> g(0.5);
  const LeastSquares<double> h(identity, data);
  const PNorm<double> f;
  const Box<double> box(0.5, 4);
  const auto solver = make_primal_dual_fsps(
      as_terms(FractionalProblem<double>{g, identity, h, f, identity, box}), Vector{1},
      {.step = 0.1, .relaxation = 1.5, .steps_per_tangent = 2, .tangent_share = 0.5});
  take_steps(*solver, 2000);
  EXPECT_NEAR(solver->point()[0], 2, 1e-9);
  EXPECT_NEAR(solver->objective(), 0.5, 1e-9);
}

TEST(PrimalDualFsps, GoesBackToItsBestPointWhenItsStepsRunAwayAndCountsThat) {
  const SeparableLasso lasso;
  const Vector start{1.999, -0.9, 0.1};
  // The first entry is stable only below a step of 2e-4.
  const auto recovering = make_primal_dual_fsps(lasso.problem(), start, {.step = 1e-3});
  take_steps(*recovering, 200);
  EXPECT_EQ(recovering->restarts(), 3);
  EXPECT_LT(distance(recovering->point(), lasso.solution), distance(start, lasso.solution));

  const auto hopeless = make_primal_dual_fsps(lasso.problem(), start, {.step = 1e9});
  EXPECT_EQ(run(*hopeless, {}).status, Status::stalled);
  EXPECT_EQ(to_vector(hopeless->point()), start);
}

TEST(TermSolvers, ResumeBitForBit) {
  const RandomProblem random(5);
  TermProblem<double> problem = as_terms(random.problem());
  problem.feasible_set = nullptr;
  const auto inverse = identity_operator(5, 0.1);
  for (const bool primal_dual : {false, true}) {
    const auto make = [&]() -> std::unique_ptr<FractionalSolver<double>> {
      if (primal_dual)
        return make_primal_dual_fsps(problem, random.start, {.step = 0.05, .steps_per_tangent = 3});
      return make_fsps_nls(problem, random.start, {}, {}, {&inverse, 0.8});
    };
    const auto whole = make(), resumed = make();
    take_steps(*whole, 7);
    SolverState state;
    auto saving = StateArchive::saving_to(state);
    whole->exchange_state(saving);
    auto restoring = StateArchive::restoring_from(state);
    resumed->exchange_state(restoring);
    take_steps(*whole, 7);
    take_steps(*resumed, 7);
    EXPECT_EQ(to_vector(resumed->point()), to_vector(whole->point()));
  }
}

}  // namespace
}  // namespace ctrecon::testing

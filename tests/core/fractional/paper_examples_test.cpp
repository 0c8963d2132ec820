// The small examples that the paper works out by hand.

#include <gmock/gmock.h>

#include "ctrecon/core/fractional/conceptual.hpp"
#include "tests/core/fractional/random_problem.hpp"

namespace ctrecon::testing {
namespace {

using ::testing::DoubleNear;
using ::testing::Pointwise;

Sequence constant_sequence(double value) {
  return [value](int) { return value; };
}

Vector alternating_corner(int k, double length = 1) {
  return k % 2 == 1 ? Vector{0, length} : Vector{length, 0};
}

class PaperExample : public ::testing::Test {
 protected:
  const CallableOperator<double> identity_ = identity_operator<double>(2);
  const Box<double> square_{0, 1};
  const L1Norm<double> l1_;
  const Vector corner_{1, 0};
};

class TwoVariableExample : public PaperExample {
 protected:
  const double root_half_ = std::sqrt(0.5);
  const CallableOperator<double> cosine_ =
      plain_matrix(2, 2, {root_half_, root_half_, root_half_, -root_half_});
  const Vector data_{root_half_, root_half_};
  const L1Norm<double> sparsity_{1e-3};
  const LeastSquares<double> misfit_{cosine_, data_};
  const PNorm<double> length_;
  const FractionalProblem<double> problem_{sparsity_, identity_, misfit_,
                                           length_,   identity_, square_};
  const Vector start_{0.2, 1};
};

TEST_F(TwoVariableExample, ReachesTheSignalSoonerAsExtrapolationGrows) {
  const auto smoothing = [](int k) { return std::pow(0.9999, k); };
  const auto inverse_step = [&](int k) { return 5 + 1 + 2 / smoothing(k); };
  int last_count = 2000;
  for (const double extrapolation : {0.2, 0.6, 1.0, 1.4, 1.8}) {
    const auto solver = make_conceptual_fsps(
        problem_, start_, inverse_step, smoothing,
        {.extrapolation = extrapolation, .initial_ratio = 0.8053, .initial_dual = {1e-3, 1e-3}});
    EXPECT_NEAR(solver->objective(), 0.8053, 5e-5);
    int count = 0;
    for (; distance(solver->point(), corner_) >= 1e-6 && count < 2000; ++count) solver->step();
    EXPECT_LT(count, last_count) << "extrapolation " << extrapolation;
    EXPECT_NEAR(solver->objective(), 1e-3, 1e-8);
    last_count = count;
  }
}

TEST_F(TwoVariableExample, IsSolvedByAdaptiveFsps) {
  const auto solver = make_adaptive_fsps(problem_, start_);
  EXPECT_EQ(run(*solver, {.tolerance = 1e-8}).status, Status::converged);
  EXPECT_LT(distance(solver->point(), corner_), 1e-6);
}

// (|x|_1 + |x|^2 / 2 + x1 + x2 + 1/2) / (x1 + x2 + 1/2), which is least at the origin.
class FirstCounterexample : public PaperExample {
 protected:
  const Quadratic<double> quadratic_{identity_, {1, 1}, 0.5};
  const AffineFunction<double> affine_{{1, 1}, 0.5};
  const FractionalProblem<double> problem_{l1_, identity_, quadratic_, affine_, identity_, square_};
  const ConceptualOptions options_{.initial_ratio = 2, .initial_dual = corner_};
};

TEST_F(FirstCounterexample, CyclesBetweenTwoCornersWithoutSmoothing) {
  const auto solver =
      make_conceptual_fsps(problem_, corner_, constant_sequence(1), constant_sequence(0), options_);
  for (int k = 1; k <= 20; ++k) {
    solver->step();
    EXPECT_EQ(to_vector(solver->point()), alternating_corner(k));
    EXPECT_EQ(to_vector(solver->dual()), alternating_corner(k));
    EXPECT_EQ(solver->ratio(), 2);
  }
}

TEST_F(FirstCounterexample, FollowsTheAppendixWhenSmoothingVanishes) {
  const auto solver = make_conceptual_fsps(
      problem_, corner_, constant_sequence(1), [](int k) { return 1.0 / (k + 1); }, options_);
  const Vector printed{2.0 / 3, 23.0 / 42, 936.5 / 1848};
  double b = 1;
  for (int k = 1; k <= 5000; ++k) {
    solver->step();
    ASSERT_THAT(to_vector(solver->point()), Pointwise(DoubleNear(1e-12), alternating_corner(k, b)));
    ASSERT_THAT(to_vector(solver->dual()), Pointwise(DoubleNear(1e-12), alternating_corner(k)));
    b = (b * b / 2 + b - 0.5 / k) / (b + 0.5);
    ASSERT_NEAR(solver->ratio(), 1 + b, 1e-12);
    if (k <= std::ssize(printed)) {
      EXPECT_NEAR(solver->ratio() - 1, printed[k - 1], 1e-15);
    }
  }
  EXPECT_NEAR(solver->ratio(), 2, 1e-3);
}

TEST_F(FirstCounterexample, IsSolvedByAdaptiveFsps) {
  const auto solver = make_adaptive_fsps(problem_, corner_);
  EXPECT_EQ(run(*solver, {.max_iterations = 5000}).status, Status::converged);
  EXPECT_LT(distance(solver->point(), Vector{0, 0}), 1e-6);
  EXPECT_NEAR(solver->objective(), 1, 1e-6);
}

// (x1 + x2 + |x|^2 / 2 + 3/2) / (x1 + x2 + 1), which is least where x1 = x2 = t and 2t^2 + 2t = 1.
class SecondCounterexample : public PaperExample {
 protected:
  const CallableOperator<double> half_ = identity_operator(2, 0.5);
  const CallableOperator<double> twice_ = identity_operator(2, 2.0);
  const Quadratic<double> quadratic_{identity_, {0.5, 0.5}, 1.5};
  const AffineFunction<double> affine_{{0.5, 0.5}, 1};
  const FractionalProblem<double> problem_{l1_, half_, quadratic_, affine_, twice_, square_};
  const double t_ = (std::sqrt(3.0) - 1) / 2;
};

TEST_F(SecondCounterexample, MakesProximalFspsCycleForAnyWeight) {
  for (const double weight : {0.01, 1.0, 100.0}) {
    const auto solver =
        make_proximal_fsps(problem_, corner_, constant_sequence(0.5), constant_sequence(weight),
                           {.initial_ratio = 1.5, .initial_dual = {1, 1}});
    for (int k = 1; k <= 20; ++k) {
      solver->step();
      EXPECT_THAT(to_vector(solver->point()), Pointwise(DoubleNear(1e-12), alternating_corner(k)));
      EXPECT_THAT(to_vector(solver->dual()), Pointwise(DoubleNear(1e-12), Vector{1, 1}));
      EXPECT_NEAR(solver->ratio(), 1.5, 1e-12);
    }
  }
}

TEST_F(SecondCounterexample, IsSolvedByProximalFspsWithAShorterStep) {
  const auto solver =
      make_proximal_fsps(problem_, corner_, constant_sequence(3), constant_sequence(1));
  EXPECT_EQ(run(*solver, {.tolerance = 1e-10}).status, Status::converged);
  EXPECT_LT(distance(solver->point(), Vector{t_, t_}), 1e-8);
  EXPECT_NEAR(solver->ratio(), 1 + t_, 1e-12);
}

TEST_F(SecondCounterexample, IsSolvedByAdaptiveFspsToTheAccuracyAskedFor) {
  const auto solver = make_adaptive_fsps(problem_, corner_, {.accuracy = 1e-3});
  EXPECT_EQ(run(*solver, {.max_iterations = 20000, .tolerance = 1e-8}).status, Status::converged);
  EXPECT_LT(distance(solver->point(), Vector{t_, t_}), 1e-3);
  EXPECT_NEAR(solver->objective(), 1 + t_, 1e-6);
}

// |w|^2 / 2
class HalfSquare final : public ProximableFunction<double> {
 public:
  double value(std::span<const double> w) const override { return inner_product(w, w) / 2; }
  void subgradient(std::span<const double> w, std::span<double> output) const override {
    proximal(w, 0, output);
  }
  void proximal(std::span<const double> w, double step, std::span<double> output) const override {
    std::ranges::transform(w, output.begin(), [step](double entry) { return entry / (1 + step); });
  }
};

// On the diagonal the objective is (5t^2 / 4 + t + 3/2) / (2t + 1), least where 5t^2 + 5t = 4.
TEST_F(SecondCounterexample, IsSolvedExactlyWithoutSmoothingOnceItsNumeratorIsSmooth) {
  const HalfSquare smooth;
  const auto solver =
      make_unsmoothed_fsps({smooth, half_, quadratic_, affine_, twice_, square_}, corner_, 1, 0.1);
  EXPECT_EQ(run(*solver, {.tolerance = 1e-13}).status, Status::converged);
  const double t = (std::sqrt(105.0) - 5) / 10;
  EXPECT_LT(distance(solver->point(), Vector{t, t}), 1e-11);
}

}  // namespace
}  // namespace ctrecon::testing

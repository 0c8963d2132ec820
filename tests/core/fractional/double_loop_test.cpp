#include "ctrecon/core/fractional/double_loop.hpp"

#include <gtest/gtest.h>

#include "ctrecon/core/fractional/detail/gram_solver.hpp"
#include "ctrecon/operators/error.hpp"
#include "ctrecon/operators/gradient.hpp"
#include "tests/core/fractional/random_problem.hpp"

namespace ctrecon::testing {
namespace {

template <class T>
void expect_gram_system_solved(const LinearOperator<T>& map, double tolerance) {
  const std::vector<T> b = random_vector<T>(map.input_size(), 5);
  Buffer<T> x(b.begin(), b.end()), ax(map.output_size()), gram_x(b.size());
  detail::make_gram_solver(map, 3, 0.5)->solve(x);
  map.apply(x, ax);
  map.apply_adjoint(ax, gram_x);
  for (std::size_t i = 0; i < b.size(); ++i)
    ASSERT_NEAR(3 * gram_x[i] + 0.5 * x[i], b[i], tolerance);
}

TEST(GramSolver, SolvesTheGradientSystemOfImagesAndVolumes) {
  for (const Shape& shape : {Shape{1, 1}, {1, 9}, {9, 1}, {7, 12}, {2, 1, 5}, {3, 8, 5}}) {
    SCOPED_TRACE(to_string(shape));
    expect_gram_system_solved(Gradient<double>(shape), 1e-13);
    expect_gram_system_solved(Gradient<double>(shape, false), 1e-13);
    expect_gram_system_solved(Gradient<double>(shape, true, 0.3), 1e-13);
    expect_gram_system_solved(Gradient<float>(shape), 1e-5);
  }
}

TEST(GramSolver, SolvesTheSystemOfWideAndTallMatrices) {
  expect_gram_system_solved(random_matrix(3, 8, 1), 1e-12);
  expect_gram_system_solved(random_matrix(8, 3, 2), 1e-12);
}

TEST(GramSolver, RefusesAnOperatorTooLargeToInvert) {
  EXPECT_THROW(detail::make_gram_solver(identity_operator<float>(5000), 1, 1), InputError);
}

constexpr AdmmOptions exact_admm{.max_iterations = 5000, .tolerance = 1e-10};

std::vector<std::unique_ptr<FractionalSolver<double>>> all_rivals(
    const FractionalProblem<double>& problem, const Vector& start) {
  std::vector<std::unique_ptr<FractionalSolver<double>>> rivals;
  rivals.push_back(make_epsa(problem, start, {.admm = exact_admm}));
  rivals.push_back(
      make_pgsa_be(problem, start, {.step = 1 / problem.smooth.lipschitz(), .admm = exact_admm}));
  rivals.push_back(make_dinkelbach(problem, start, exact_admm));
  return rivals;
}

// With A = K = P = I the subproblem is a soft threshold followed by clipping.
class SeparableProblem : public ::testing::Test {
 protected:
  Vector exact_step(const Vector& x, const Vector& origin, double step) const {
    const double length = f_.value(x), misfit = distance(x, data_);
    const double ratio = (g_.value(x) + misfit * misfit / 2) / length;
    Vector next(3);
    for (int i = 0; i < 3; ++i) {
      const double moved = origin[i] + step * (ratio * x[i] / length - (origin[i] - data_[i]));
      next[i] = std::clamp(moved - std::clamp(moved, -step * 0.3, step * 0.3), -5.0, 1.5);
    }
    return next;
  }

  const CallableOperator<double> identity_ = identity_operator<double>(3);
  const Vector data_{2, -0.1, -1};
  const L1Norm<double> g_{0.3};
  const LeastSquares<double> h_{identity_, data_};
  const PNorm<double> f_;
  const Box<double> box_{-5, 1.5};
  const FractionalProblem<double> problem_{g_, identity_, h_, f_, identity_, box_};
  const Vector start_{1, 1, 1};
};

TEST_F(SeparableProblem, EpsaAndDinkelbachTakeTheStepsOfTheirFormulas) {
  const auto epsa = make_epsa(problem_, start_, {.proximal_step = 0.5, .admm = exact_admm});
  const auto dinkelbach = make_dinkelbach(problem_, start_, exact_admm);
  epsa->step();
  dinkelbach->step();
  EXPECT_LT(distance(epsa->point(), exact_step(start_, start_, 1.0 / (2 + 1))), 1e-8);
  EXPECT_LT(distance(dinkelbach->point(), exact_step(start_, start_, 1)), 1e-8);
}

TEST_F(SeparableProblem, PgsaExtrapolatesUnlessTheDenominatorFallsTooFar) {
  const Vector first = exact_step(start_, start_, 0.2);
  Vector ahead(3);
  for (int i = 0; i < 3; ++i) ahead[i] = first[i] + 0.5 * (first[i] - start_[i]);
  // A margin of 0.9 asks the denominator to grow 2.5 times.
  for (const auto& [margin, origin] : {std::pair{1e-3, ahead}, {0.9, first}}) {
    const auto solver = make_pgsa_be(problem_, start_, {0.2, 0.5, margin, exact_admm});
    take_steps(*solver, 2);
    EXPECT_LT(distance(solver->point(), exact_step(first, origin, 0.2)), 1e-8);
  }
}

TEST(DoubleLoop, EachMethodEndsWhereNoNearbyPointIsBetter) {
  for (unsigned seed = 0; seed < 4; ++seed) {
    const RandomProblem random(seed);
    for (const auto& solver : all_rivals(random.problem(), random.start)) {
      ASSERT_EQ(run(*solver, {.tolerance = 1e-8}).status, Status::converged);
      for (unsigned probe = 0; probe < 30; ++probe) {
        Vector near = random_vector<double>(5, probe);
        for (int i = 0; i < 5; ++i) near[i] = solver->point()[i] + 1e-3 * near[i];
        EXPECT_GE(make_epsa(random.problem(), near, {.lipschitz = 1})->objective(),
                  solver->objective() - 1e-8);
      }
    }
  }
}

}  // namespace
}  // namespace ctrecon::testing

#include "ctrecon/core/fractional/fsps.hpp"

#include <gmock/gmock.h>
#include <omp.h>

#include "ctrecon/operators/error.hpp"
#include "ctrecon/operators/gradient.hpp"
#include "tests/core/fractional/random_problem.hpp"

namespace ctrecon::testing {
namespace {

TEST(AdaptiveFsps, KeepsThetaPositiveAndLowersItOnceGammaHasSettled) {
  for (unsigned seed = 0; seed < 40; ++seed) {
    SCOPED_TRACE(seed);
    const RandomProblem random(seed);
    const auto solver = make_adaptive_fsps(random.problem(), random.start,
                                           {.extrapolation = 0.2 + 0.4 * (seed % 5),
                                            .smoothing_decay = 0.5,
                                            .accuracy = 0.05,
                                            .convexity_shift = seed % 4 == 0 ? 0.1 : 0});
    int steady_steps = 0, changes = 0;
    for (int k = 0; k < 200; ++k) {
      const double ratio = solver->ratio(), smoothing = solver->smoothing();
      solver->step();
      ASSERT_GT(solver->ratio(), 0);
      ASSERT_LE(solver->smoothing(), smoothing);
      steady_steps = solver->smoothing() == smoothing ? steady_steps + 1 : 0;
      changes += steady_steps == 0 ? 1 : 0;
      if (steady_steps >= 3) {
        ASSERT_LE(solver->ratio(), ratio + 1e-13);
      }
    }
    // |z| is at most sqrt(7) / 2 plus the shift's part, so gamma = 2^-6 always passes the test.
    EXPECT_LE(changes, 6);
  }
}

TEST(AdaptiveFsps, LowersGammaUntilThetaIsPositive) {
  // At x = 1 the numerator is 1 - 0.9, and its smoothed form 0.1 - gamma / 2.
  const auto identity = identity_operator<double>(1);
  const Vector one{1};
  const L1Norm<double> g;
  const LeastSquares<double> h(identity, one, {}, -0.9);
  const PNorm<double> f;
  const Box<double> box(1, 2);
  const auto solver = make_adaptive_fsps(
      FractionalProblem<double>{g, identity, h, f, identity, box}, one, {.smoothing_decay = 0.5});
  EXPECT_EQ(solver->smoothing(), 0.125);
  EXPECT_NEAR(solver->ratio(), 0.1 - 0.125 / 2, 1e-15);
}

// |w|_1 / 2 + shift / 2 |w|^2
class ElasticNet final : public ProximableFunction<double> {
 public:
  explicit ElasticNet(double shift) : shift_(shift) {}

  double value(std::span<const double> w) const override {
    return l1_.value(w) + shift_ / 2 * inner_product(w, w);
  }
  void subgradient(std::span<const double> w, std::span<double> output) const override {
    l1_.subgradient(w, output);
    for (std::size_t i = 0; i < w.size(); ++i) output[i] += shift_ * w[i];
  }
  void proximal(std::span<const double> w, double step, std::span<double> output) const override {
    l1_.proximal(w, step, output);
    for (double& entry : output) entry /= 1 + step * shift_;
  }

 private:
  L1Norm<double> l1_{0.5};
  double shift_;
};

TEST(FspsNls, ShiftsConvexityAsIfBothFunctionsHadBeenRewritten) {
  const RandomProblem random(1);
  const auto a = plain_matrix(2, 2, {1, -1, 0, 2});
  const auto k = plain_matrix(2, 2, {1, 0, 1, 1});
  const auto identity = identity_operator<double>(2);
  const auto identity_less_gram = plain_matrix(2, 2, {1 - 0.3, 0.3, 0.3, 1 - 0.3 * 5});
  const Quadratic<double> h(identity, {-1, -0.4}, 1), shifted_h(identity_less_gram, {-1, -0.4}, 1);
  const ElasticNet shifted_g(0.3);
  const Vector start{0.2, 0.9};
  for (const auto* denominator_map : {&a, &k}) {
    const FractionalProblem<double> plain{random.g, a, h, random.f, *denominator_map, random.box};
    const FractionalProblem<double> rewritten{shifted_g,        a,         shifted_h, random.f,
                                              *denominator_map, random.box};
    const auto shifted = make_fsps_nls(plain, start, {.convexity_shift = 0.3, .lipschitz = 2});
    const auto expected = make_fsps_nls(rewritten, start, {.lipschitz = 2});
    take_steps(*shifted, 5);
    take_steps(*expected, 5);
    EXPECT_GT(distance(shifted->point(), start), 0.1);
    EXPECT_LT(distance(shifted->point(), expected->point()), 1e-12);
    EXPECT_NEAR(shifted->ratio(), expected->ratio(), 1e-12);
  }
}

TEST(FspsNls, KeepsThetaPositiveAndNeverExceedsItsLastSixAcceptedObjectives) {
  for (unsigned seed = 0; seed < 40; ++seed) {
    const RandomProblem random(seed);
    const auto solver = make_fsps_nls(
        random.problem(), random.start, {.extrapolation = 1.7, .smoothing_decay = 0.9},
        {.first_fraction = 0.01, .start_near_last_step = seed % 3 == 0});
    Vector objectives(6, solver->objective());
    for (int k = 0; k < 60; ++k) {
      const double ceiling = *std::max_element(objectives.end() - 6, objectives.end());
      const int failures = solver->line_search_failures();
      solver->step();
      if (solver->line_search_failures() == failures) objectives.push_back(solver->objective());
      ASSERT_LE(objectives.back(), ceiling) << "seed " << seed;
      ASSERT_GT(solver->ratio(), 0) << "seed " << seed;
    }
    EXPECT_LT(objectives.back(), objectives.front());
  }
}

TEST(FspsNls, AppliesEachOperatorOncePerTrialAndItsTransposeOncePerStep) {
  const RandomProblem random(3);
  const FractionalProblem<double> shared{random.g, random.a, random.h,
                                         random.f, random.a, random.box};
  const auto solver = make_fsps_nls(
      shared, random.start, {.convexity_shift = 0.1, .lipschitz = 9, .squared_operator_norm = 9},
      {.max_trials = 1});
  take_steps(*solver, 10);
  EXPECT_EQ(random.p.calls(), 1 + 2 * 10);
  EXPECT_EQ(random.a.calls(), 1 + 2 * 10);
}

TEST(FspsNls, SavesTrialsByStartingNearTheLastStep) {
  const auto calls = [](bool start_near_last_step) {
    const RandomProblem random(3);
    take_steps(
        *make_fsps_nls(random.problem(), random.start, {.lipschitz = 0},
                       {.first_fraction = 1e-5, .start_near_last_step = start_near_last_step}),
        30);
    return random.p.calls();
  };
  EXPECT_LT(2 * calls(true), calls(false));
}

TEST(FspsNls, StaysPutAndReportsAStallWhenNoStepDescends) {
  RandomProblem random(0);
  const auto identity = identity_operator<double>(5), minus = identity_operator(5, -1.0);
  const CallableOperator<double> wrong_transpose(
      5, 5, [&](auto input, auto output) { identity.apply(input, output); },
      [&](auto input, auto output) { minus.apply(input, output); });
  const Vector target(5, 50);
  const LeastSquares<double> uphill(wrong_transpose, target);
  const UnitDenominator<double> one;
  const auto solver = make_fsps_nls(
      FractionalProblem<double>{random.g, random.a, uphill, one, random.a, random.box},
      random.start, {}, {.max_trials = 30});
  EXPECT_EQ(run(*solver, {}).status, Status::stalled);
  EXPECT_EQ(solver->line_search_failures(), 2);
  EXPECT_EQ(to_vector(solver->point()), random.start);
}

TEST(FspsNls, MinimisesTheNumeratorAloneUnderAUnitDenominatorEvenIfItIsNegative) {
  const auto identity = identity_operator<double>(3);
  const Vector data{2, -1.5, 1};
  const L1Norm<double> g(0.5);
  const LeastSquares<double> h(identity, data, {}, -100);
  const UnitDenominator<double> one;
  const Box<double> everywhere(-INFINITY, INFINITY);
  const auto solver =
      make_fsps_nls(FractionalProblem<double>{g, identity, h, one, identity, everywhere}, Vector(3),
                    {.initial_smoothing = 0.1});
  EXPECT_EQ(run(*solver, {}).status, Status::converged);
  EXPECT_LT(distance(solver->point(), Vector{1.5, -1, 0.5}), 1e-4);
}

std::vector<float> denoised_from_zero(int threads) {
  const Gradient<float> gradient({100, 130});
  const auto identity = identity_operator<float>(gradient.input_size());
  std::vector<float> data = random_vector<float>(gradient.input_size(), 1);
  for (float& value : data) value *= 1e10F;
  const GroupL1Norm<float> g(1e9, 2);
  const LeastSquares<float> h(identity, data);
  const PNorm<float> f;
  const Box<float> box(0, INFINITY);
  const int threads_before = omp_get_max_threads();
  omp_set_num_threads(threads);
  const auto solver = make_fsps_nls(FractionalProblem<float>{g, gradient, h, f, gradient, box},
                                    std::vector<float>(data.size()), {.squared_operator_norm = 8});
  const double at_zero = solver->objective();
  take_steps(*solver, 10);
  omp_set_num_threads(threads_before);
  EXPECT_LT(solver->objective(), 1e-20 * at_zero);
  return {solver->point().begin(), solver->point().end()};
}

TEST(FspsNls, LeavesAZeroDenominatorInFloatWithTheSameBitsOnAnyNumberOfThreads) {
  EXPECT_EQ(denoised_from_zero(1), denoised_from_zero(3));
}

TEST(FspsNls, NamesWhatIsWrongWithItsInput) {
  using ::testing::HasSubstr;
  using ::testing::ThrowsMessage;
  const RandomProblem r(0);
  EXPECT_THAT([&] { make_fsps_nls(r.problem(), r.start, {.extrapolation = 2}); },
              ThrowsMessage<InputError>(HasSubstr("extrapolation is 2")));
  EXPECT_THAT([&] { make_fsps_nls(r.problem(), r.start, {}, {.growth = 1}); },
              ThrowsMessage<InputError>(HasSubstr("growth is 1")));
  EXPECT_THAT([&] { make_fsps_nls(r.problem(), Vector(4)); },
              ThrowsMessage<InputError>(HasSubstr("starting point has 4 values")));
  const GroupL1Norm<double> pairs(1, 2);
  const FractionalProblem<double> misfit{pairs, r.a, r.h, r.f, r.k, r.box};
  EXPECT_THAT([&] { make_fsps_nls(misfit, r.start); },
              ThrowsMessage<InputError>(HasSubstr("nonsmooth does not take 3 values")));
}

}  // namespace
}  // namespace ctrecon::testing

// Seeded property tests of the functions and sets.

#include <gmock/gmock.h>

#include <numeric>

#include "ctrecon/core/fractional/max_norm.hpp"
#include "ctrecon/operators/error.hpp"
#include "tests/core/fractional/random_problem.hpp"

namespace ctrecon::testing {
namespace {

constexpr unsigned function_seeds = 60;

Vector plus(Vector x, double factor, const Vector& y) {
  for (std::size_t i = 0; i < x.size(); ++i) x[i] += factor * y[i];
  return x;
}

Vector times(double factor, const Vector& x) { return plus(Vector(x.size()), factor, x); }

// By bisection on the level, which shares nothing with the product's method.
Vector onto_unit_l1_ball(Vector v) {
  double low = 0, high = 1e6;
  for (int i = 0; i < 100; ++i) {
    const double level = (low + high) / 2;
    double sum = 0;
    for (const double entry : v) sum += std::max(std::abs(entry) - level, 0.0);
    (sum > 1 ? low : high) = level;
  }
  for (double& entry : v) entry = std::copysign(std::max(std::abs(entry) - high, 0.0), entry);
  return v;
}

// A function, a point and a step, with the proximal map of g* / step written out separately.
struct ProximalCase {
  std::unique_ptr<ProximableFunction<double>> g;
  std::function<Vector(Vector)> conjugate_proximal;
  Vector point;
  double step = 1;
};

ProximalCase random_proximal_case(const std::string& kind, unsigned seed) {
  const Index components = 1 + seed % 3, groups = seed == 0 ? 9001 : 1 + seed % 7;
  const double weight = 0.1 + 0.3 * (seed % 4), step = std::pow(10, 0.5 * (seed % 8) - 2);
  Vector point = random_vector<double>(components * groups, seed);
  if (seed % 5 == 1) point[0] = 0;
  if (kind == "max") {
    const Vector center = random_vector<double>(std::ssize(point), seed + 1000);
    return {std::make_unique<ShiftedMaxNorm<double>>(center),
            [=](const Vector& v) { return onto_unit_l1_ball(plus(v, -1 / step, center)); }, point,
            step};
  }
  const Index stride = kind == "l1" ? std::ssize(point) : groups;
  const auto onto_balls = [=](Vector v) {
    Vector lengths(stride);
    for (Index i = 0; i < std::ssize(v); ++i)
      lengths[i % stride] = std::hypot(lengths[i % stride], v[i]);
    for (Index i = 0; i < std::ssize(v); ++i) v[i] /= std::max(1.0, lengths[i % stride] / weight);
    return v;
  };
  if (kind == "l1") return {std::make_unique<L1Norm<double>>(weight), onto_balls, point, step};
  return {std::make_unique<GroupL1Norm<double>>(weight, components), onto_balls, point, step};
}

void expect_subgradient(const ConvexFunction<double>& f, const Vector& point, const Vector& slope) {
  for (unsigned probe = 0; probe < 12; ++probe) {
    const Vector move =
        times(std::pow(0.1, probe % 5), random_vector<double>(std::ssize(point), 500 + probe));
    EXPECT_GE(f.value(plus(point, 1, move)), f.value(point) + inner_product(slope, move) - 1e-10);
  }
}

void expect_own_subgradient(const ConvexFunction<double>& f, const Vector& point) {
  Vector slope(point.size(), NAN);
  f.subgradient(point, slope);
  expect_subgradient(f, point, slope);
}

class ProximalMap : public ::testing::TestWithParam<std::string> {
 protected:
  static void for_each_case(const std::function<void(const ProximalCase&, const Vector&)>& check) {
    for (unsigned seed = 0; seed < function_seeds; ++seed) {
      SCOPED_TRACE(seed);
      const ProximalCase c = random_proximal_case(GetParam(), seed);
      Vector proximal(c.point.size(), NAN);
      c.g->proximal(c.point, c.step, proximal);
      check(c, proximal);
    }
  }
};

TEST_P(ProximalMap, ObeysMoreausIdentity) {
  for_each_case([](const ProximalCase& c, const Vector& proximal) {
    const Vector dual = c.conjugate_proximal(times(1 / c.step, c.point));
    EXPECT_LT(distance(plus(proximal, c.step, dual), c.point), 1e-10);
  });
}

TEST_P(ProximalMap, IsOptimalSinceItsMoveIsASubgradientWhereItLands) {
  for_each_case([](const ProximalCase& c, const Vector& proximal) {
    expect_subgradient(*c.g, proximal, times(1 / c.step, plus(c.point, -1, proximal)));
  });
}

TEST_P(ProximalMap, AgreesWithTheEnvelopeAndItsGradient) {
  for_each_case([](const ProximalCase& c, const Vector& proximal) {
    Vector gradient(c.point.size(), NAN);
    const double moved = distance(proximal, c.point);
    EXPECT_NEAR(c.g->envelope(c.point, c.step, gradient),
                c.g->value(proximal) + moved * moved / (2 * c.step), 1e-9);
    EXPECT_LT(distance(plus(proximal, c.step, gradient), c.point), 1e-10);
  });
}

TEST_P(ProximalMap, GivesTheFunctionItselfWithoutSmoothingEvenAtAKink) {
  for_each_case([](const ProximalCase& c, const Vector& kink) {
    Vector slope(kink.size(), NAN);
    EXPECT_NEAR(c.g->envelope(kink, 0, slope), c.g->value(kink), 1e-9);
    expect_subgradient(*c.g, kink, slope);
    expect_own_subgradient(*c.g, kink);
  });
}

INSTANTIATE_TEST_SUITE_P(Each, ProximalMap, ::testing::Values("l1", "group", "max"));

TEST(Functions, HaveTheValuesOfTheirDefinitions) {
  const Vector w{3, -5, -4, 12};
  EXPECT_DOUBLE_EQ(L1Norm<double>(0.5).value(w), 12);
  EXPECT_DOUBLE_EQ(GroupL1Norm<double>(2, 2).value(w), 2 * (5 + 13));
  EXPECT_DOUBLE_EQ(ShiftedMaxNorm<double>({0, 2, 0, 10}).value(w), 7);
  EXPECT_DOUBLE_EQ(PNorm<double>(2).value(w), std::sqrt(194));
  EXPECT_DOUBLE_EQ(PNorm<double>(3).value(w), std::cbrt(27 + 125 + 64 + 1728));
  EXPECT_DOUBLE_EQ(PNorm<double>(5000).value(w), 12);
  EXPECT_DOUBLE_EQ(MaxSquaredNorm<double>(2).value(w), 160);
}

TEST(Functions, KeepTheirDigitsInFloatUnderTinySmoothing) {
  const std::vector<float> w{3, -4};
  std::vector<float> gradient(2);
  L1Norm<float>(0.1).envelope(w, 1e-9, gradient);
  EXPECT_THAT(gradient, ::testing::ElementsAre(0.1F, -0.1F));
  GroupL1Norm<float>(1, 2).envelope(w, 1e-9, gradient);
  EXPECT_THAT(gradient, ::testing::Pointwise(::testing::FloatEq(), {0.6F, -0.8F}));
}

TEST(Denominators, LieAboveTheirTangentsAlsoAtZero) {
  for (unsigned seed = 0; seed < function_seeds; ++seed) {
    const Vector point = times(seed, random_vector<double>(6, seed));
    for (const double p : {1.1, 2.0, 3.5, 40.0}) expect_own_subgradient(PNorm<double>(p), point);
    expect_own_subgradient(MaxSquaredNorm<double>(1 + seed % 3), point);
    expect_own_subgradient(AffineFunction<double>(random_vector<double>(6, 99), 2), point);
    expect_own_subgradient(UnitDenominator<double>(), point);
  }
}

void expect_gradient_matches_differences(const SmoothFunction<double>& h, const Vector& point) {
  Vector cache(h.cache_size()), gradient(point.size(), NAN);
  h.value(point, cache);
  h.gradient(point, cache, gradient);
  const Vector move = random_vector<double>(std::ssize(point), 7);
  // A central difference of any width is exact for a quadratic.
  EXPECT_NEAR((h.value(plus(point, 1, move), cache) - h.value(plus(point, -1, move), cache)) / 2,
              inner_product(gradient, move), 1e-12);
}

TEST(SmoothFunctions, HaveTheValuesGradientsAndConstantsOfTheirDefinitions) {
  const auto matrix = plain_matrix(2, 2, {1, 2, 2, -2});  // Its eigenvalues are 2 and -3.
  const Vector x{1, 2}, data{1, 1}, weights{0.5, 0};
  Vector cache(2);
  const LeastSquares<double> plain(matrix, data), weighted(matrix, data, weights, -1);
  const Quadratic<double> quadratic(matrix, {1, 1}, 4);
  EXPECT_DOUBLE_EQ(plain.value(x, cache), 12.5);
  EXPECT_DOUBLE_EQ(weighted.value(x, cache), 3);
  EXPECT_DOUBLE_EQ(quadratic.value(x, cache), 7.5);
  EXPECT_NEAR(plain.lipschitz(), 9, 1e-3);
  EXPECT_NEAR(quadratic.lipschitz(), 3, 1e-3);
  expect_gradient_matches_differences(plain, x);
  expect_gradient_matches_differences(weighted, x);
  expect_gradient_matches_differences(quadratic, x);
  expect_gradient_matches_differences(ZeroFunction<double>(), x);
}

TEST(Sets, SimplexProjectionIsFeasibleAndNoCornerLiesBeyondIt) {
  for (unsigned seed = 0; seed < function_seeds; ++seed) {
    const double scale = std::pow(10, static_cast<int>(seed % 13) - 2), total = 1 + seed % 2;
    const Vector point = times(scale, random_vector<double>(1 + seed, seed));
    Vector nearest = point;
    Simplex<double>(total).project(nearest);
    EXPECT_GE(std::ranges::min(nearest), 0);
    EXPECT_NEAR(std::reduce(nearest.begin(), nearest.end()), total, 1e-13);
    const Vector normal = plus(point, -1, nearest);
    EXPECT_LE(total * std::ranges::max(normal),
              inner_product(normal, nearest) + 1e-12 * (1 + scale));
  }
}

TEST(Sets, BoxClipsToSharedOrOwnBoundsWhichMayBeInfinite) {
  Vector point{-3, 0.5, 1e30};
  Box<double>(0, INFINITY).project(point);
  EXPECT_EQ(point, (Vector{0, 0.5, 1e30}));
  const Vector lower{1, -INFINITY, 2}, upper{2, 0, 2};
  Box<double>(lower, upper).project(point);
  EXPECT_EQ(point, (Vector{1, 0, 2}));
}

TEST(Functions, RefuseParametersOutsideTheirRanges) {
  EXPECT_THROW(PNorm<double>{1}, InputError);
  EXPECT_THROW(PNorm<double>{INFINITY}, InputError);
  EXPECT_THROW(L1Norm<double>{-1}, InputError);
  EXPECT_THROW(GroupL1Norm<double>(1, 0), InputError);
  EXPECT_THROW(Box<double>(1, 0), InputError);
  EXPECT_THROW(Box<double>(NAN, 0), InputError);
  EXPECT_THROW(Simplex<double>{0}, InputError);
  const auto identity = identity_operator<double>(2);
  EXPECT_THROW(LeastSquares<double>(identity, Vector(3)), InputError);
  EXPECT_THROW(LeastSquares<double>(identity, Vector(2), Vector{1, -1}), InputError);
}

}  // namespace
}  // namespace ctrecon::testing

#include "ctrecon/phantoms/noise.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <vector>

#include "ctrecon/operators/error.hpp"
#include "ctrecon/phantoms/random.hpp"

namespace ctrecon {
namespace {

constexpr int draw_count = 40000;

struct Spread {
  double mean = 0;
  double deviation = 0;
};

Spread spread_of(const std::vector<float>& values) {
  double sum = 0;
  double squares = 0;
  for (const double value : values) {
    sum += value;
    squares += value * value;
  }
  const double mean = sum / draw_count;
  return {mean, std::sqrt(squares / draw_count - mean * mean)};
}

TEST(Random, FollowsTheEngineThatTheStandardFixes) {
  Random random(5489);
  for (int i = 1; i < 10000; ++i) random.uniform();
  // [rand.predef] gives the 10000th output of mt19937_64 from its default seed.
  EXPECT_EQ(random.uniform(), static_cast<double>(9981545732273789042U >> 11) * 0x1p-53);
}

TEST(Random, DrawsPoissonCountsWithTheRightProbabilities) {
  Random random(1);
  for (const double mean : {0.5, 4.0, 12.0, 300.0}) {
    std::vector<float> counts(draw_count);
    const double mode = std::floor(mean);
    double hits = 0;
    for (float& count : counts) {
      count = static_cast<float>(random.poisson(mean));
      if (count == mode) ++hits;
    }
    const double expected =
        draw_count * std::exp(mode * std::log(mean) - mean - std::lgamma(mode + 1));
    EXPECT_NEAR(hits, expected, 4 * std::sqrt(expected)) << mean;
    EXPECT_NEAR(spread_of(counts).mean, mean, 4 * std::sqrt(mean / draw_count)) << mean;
    EXPECT_NEAR(spread_of(counts).deviation / std::sqrt(mean), 1, 0.02) << mean;
  }
}

TEST(GaussianNoise, HasTheLevelTimesThePeakAsItsDeviation) {
  std::vector<float> values(draw_count, 50);
  add_gaussian_noise(values, 0.01, 7);
  EXPECT_NEAR(spread_of(values).mean, 50, 0.01);
  EXPECT_NEAR(spread_of(values).deviation, 0.5, 0.01);
}

TEST(PoissonNoise, HasOneOverTheRootOfTheCountAsItsDeviation) {
  std::vector<float> thin(draw_count, 2);
  add_poisson_noise(thin, 1e4, 7);
  EXPECT_NEAR(spread_of(thin).deviation * std::sqrt(1e4 * std::exp(-2)), 1, 0.02);
  std::vector<float> opaque(draw_count, 30);
  add_poisson_noise(opaque, 1e4, 7);
  EXPECT_NEAR(spread_of(opaque).mean, 30, 0.03);
  EXPECT_NEAR(spread_of(opaque).deviation * std::sqrt(1e4 * std::exp(-3)), 10, 0.2);
}

TEST(Noise, RefusesLevelsThatMeanNothing) {
  std::vector<float> values(3, 1);
  EXPECT_THROW(add_gaussian_noise(values, -1, 0), InputError);
  EXPECT_THROW(add_poisson_noise(values, 0, 0), InputError);
}

}  // namespace
}  // namespace ctrecon

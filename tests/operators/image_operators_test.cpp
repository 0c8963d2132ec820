#include <gmock/gmock.h>

#include <numbers>
#include <numeric>

#include "ctrecon/operators/blurred_gradient.hpp"
#include "ctrecon/operators/error.hpp"
#include "tests/support/adjoint.hpp"

namespace ctrecon {
namespace {

const std::vector<Shape> awkward_shapes{{1, 1}, {1, 7}, {9, 1}, {33, 150}, {2, 1, 1}, {5, 31, 47}};

TEST(Gradient, TakesForwardDifferencesThatEndInZero) {
  const std::vector<double> image{1, 2, 4, 8, 16, 32};
  std::vector<double> field(12);
  Gradient<double>({2, 3}).apply(image, field);
  EXPECT_THAT(field, ::testing::ElementsAre(1, 2, 0, 8, 16, 0, 7, 14, 28, 0, 0, 0));
}

TEST(Gradient, HasAThirdComponentOnlyAcrossSlices) {
  const std::vector<double> volume{1, 5};
  std::vector<double> field(6);
  Gradient<double>({2, 1, 1}).apply(volume, field);
  EXPECT_THAT(field, ::testing::ElementsAre(0, 0, 0, 0, 4, 0));
  Gradient<double>({2, 1, 1}, true, 0.25).apply(volume, field);
  EXPECT_THAT(field, ::testing::ElementsAre(0, 0, 0, 0, 1, 0));
  EXPECT_EQ(Gradient<double>({2, 1, 1}, false).components(), 2);
}

TEST(Gradient, RefusesAnOperandOfTheWrongSize) {
  std::vector<float> image(5), field(12);
  EXPECT_THROW(Gradient<float>({2, 3}).apply(image, field), InputError);
}

TEST(ImageOperators, MatchTheirAdjoints) {
  for (const Shape& shape : awkward_shapes) {
    const Gradient<double> gradient(shape, true, 0.3);
    const GaussianBlur<double> blur(shape, 1.5, 0.7);
    EXPECT_LT(testing::adjoint_error(gradient), 1e-12) << to_string(shape);
    EXPECT_LT(testing::adjoint_error(Gradient<float>(shape, false)), 1e-5) << to_string(shape);
    EXPECT_LT(testing::adjoint_error(blur), 1e-12) << to_string(shape);
    EXPECT_LT(testing::adjoint_error(BlurredGradient(gradient, blur)), 1e-12) << to_string(shape);
  }
}

TEST(GaussianBlur, KeepsAConstantUpToTheFaces) {
  for (const Shape& shape : awkward_shapes) {
    Array<double> blurred(shape);
    GaussianBlur<double>(shape, 2.5, 1).apply(Array<double>(shape, 3), blurred);
    EXPECT_THAT(std::vector(blurred.begin(), blurred.end()),
                ::testing::Each(::testing::DoubleNear(3, 1e-12)));
  }
}

TEST(GaussianBlur, SpreadsAPointAsAGaussianOfEachDeviation) {
  Array<double> point({9, 21, 21}), blurred(point.shape());
  point(4, 10, 10) = 1;
  GaussianBlur<double>(point.shape(), 2, 1).apply(point, blurred);
  EXPECT_NEAR(std::accumulate(blurred.begin(), blurred.end(), 0.0), 1, 1e-12);
  EXPECT_NEAR(blurred(4, 12, 8) / blurred(4, 10, 10), std::exp(-1.0), 1e-12);
  EXPECT_NEAR(blurred(5, 10, 10) / blurred(4, 10, 10), std::exp(-0.5), 1e-12);
}

TEST(GaussianBlur, ScalesACosineByItsTapsResponseInAVolumeOfManyChunks) {
  // Mirroring at the faces continues these cosines, so each is an eigenvector.
  const Shape shape{7, 131, 77};
  const std::array deviations{0.7, 1.5, 1.5};
  const std::array half_waves{2.0, 37.0, 11.0};
  const auto wave = [&](int axis, double position) {
    return std::cos(std::numbers::pi * half_waves[axis] * position /
                    static_cast<double>(shape[axis]));
  };
  double response = 1;
  for (int axis = 0; axis < 3; ++axis) {
    double passed = 0, total = 0;
    const int radius = static_cast<int>(std::ceil(3 * deviations[axis]));
    for (int offset = -radius; offset <= radius; ++offset) {
      const double tap = std::exp(-0.5 * std::pow(offset / deviations[axis], 2));
      passed += tap * wave(axis, offset);
      total += tap;
    }
    response *= passed / total;
  }
  Array<float> volume(shape), blurred(shape);
  for (int i = 0; i < volume.size(); ++i) {
    const int slice = i / (131 * 77), row = i / 77 % 131, col = i % 77;
    volume[i] = static_cast<float>(wave(0, slice + 0.5) * wave(1, row + 0.5) * wave(2, col + 0.5));
  }
  GaussianBlur<float>(shape, deviations[1], deviations[0]).apply(volume, blurred);
  for (Index i = 0; i < volume.size(); ++i)
    ASSERT_NEAR(blurred[i], response * volume[i], 1e-6) << i;
}

}  // namespace
}  // namespace ctrecon

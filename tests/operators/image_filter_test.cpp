#include "ctrecon/operators/image_filter.hpp"

#include <gtest/gtest.h>
#include <omp.h>

#include <algorithm>

#include "tests/support/adjoint.hpp"

namespace ctrecon {
namespace {

/// Makes `filter` the convolution with 5 in the middle, -1 on each side and 2 on one diagonal.
void set_small_kernel(ImageFilter& filter, Index rows, Index cols) {
  Array<float> kernel({rows, cols});
  kernel(1, 2) = 5;
  kernel(1, 1) = kernel(1, 3) = -1;
  kernel(0, 1) = kernel(2, 3) = 2;
  const Array<float> response = filter.response_of(kernel, 1, 2);
  filter.set_response([&](Index k, std::span<float> gains) {
    std::copy_n(&response(k, 0), gains.size(), gains.begin());
  });
}

TEST(ImageFilter, ConvolvesEachSliceWithTheKernelWhoseResponseItWasGiven) {
  for (const Shape& shape : {Shape{1, 3, 4}, {1, 37, 150}, {9, 18, 11}}) {
    constexpr double largest_gain = 11;
    const Index rows = shape[1], cols = shape[2];
    ImageFilter filter(shape, 0.25);
    set_small_kernel(filter, rows, cols);
    const auto image = testing::random_vector<float>(element_count(shape), 2);
    std::vector<float> filtered(image.size());
    filter.apply(image, filtered);
    for (Index i = 0; i < std::ssize(image); ++i) {
      const auto at = [&](Index down, Index right) {
        const Index row = i / cols % rows + down, col = i % cols + right;
        return row < 0 || row >= rows || col < 0 || col >= cols ? 0
                                                                : image[i + down * cols + right];
      };
      ASSERT_NEAR(filtered[i], 5 * at(0, 0) - at(0, -1) - at(0, 1) + 2 * (at(-1, -1) + at(1, 1)),
                  1e-5 * largest_gain)
          << to_string(shape) << " at " << i;
    }
    EXPECT_LT(testing::adjoint_error(filter), 1e-5);
  }
}

TEST(ImageFilter, ThatCrossesSlicesTurnsAPointIntoItsKernel) {
  const Shape shape{7, 10, 9};
  Array<float> kernel(shape), point(shape), filtered(shape);
  kernel(3, 4, 5) = 5;
  kernel(1, 3, 6) = kernel(5, 5, 4) = 2;
  point(3, 4, 5) = 1;
  ImageFilter filter(shape, 0, true);
  const Array<float> response = filter.response_of(kernel, 4, 5, 3);
  filter.set_response([&](Index k, std::span<float> gains) {
    std::ranges::copy(std::span(&response(k, 0), gains.size()), gains.begin());
  });
  filter.apply(point, filtered);
  for (Index i = 0; i < kernel.size(); ++i) ASSERT_NEAR(filtered[i], kernel[i], 1e-5);
  EXPECT_LT(testing::adjoint_error(filter), 1e-5);
}

TEST(ImageFilter, WithTinyGainsKeepsItsPrecisionInAnOddLastRow) {
  static constexpr float gain = 1e-6F;
  for (const bool crosses_slices : {false, true}) {
    ImageFilter filter({6, 21, 40}, 0, crosses_slices);
    filter.set_response([](Index, std::span<float> gains) { std::ranges::fill(gains, gain); });
    const auto image = testing::random_vector<float>(filter.input_size(), 4);
    std::vector<float> filtered(image.size());
    filter.apply(image, filtered);
    for (std::size_t i = 0; i < image.size(); ++i)
      ASSERT_NEAR(filtered[i] / gain, image[i], 1e-5) << i;
  }
}

TEST(ImageFilter, GivesTheSameBitsWhetherThreadsShareASliceOrTakeWholeOnes) {
  ImageFilter filter({9, 90, 100}, 0);
  set_small_kernel(filter, 90, 100);
  const auto image = testing::random_vector<float>(filter.input_size(), 3);
  const int threads = omp_get_max_threads();
  std::vector<std::vector<float>> results;
  for (const int count : {1, 2, 3}) {
    omp_set_num_threads(count);
    filter.apply(image, results.emplace_back(image.size()));
    EXPECT_EQ(results.back(), results.front());
  }
  omp_set_num_threads(threads);
}

}  // namespace
}  // namespace ctrecon

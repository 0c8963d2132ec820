#include "ctrecon/core/ct/metrics.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "ctrecon/operators/error.hpp"
#include "ctrecon/phantoms/catalogue.hpp"

namespace ctrecon {
namespace {

TEST(Metrics, FollowTheirDefinitions) {
  Array<float> reference({2, 2});
  reference[0] = 10;
  Array<float> image = reference;
  image[1] = 3;
  image[2] = -4;
  const Metrics metrics = compare_images(image, reference);
  EXPECT_DOUBLE_EQ(metrics.rmse, 2.5);
  EXPECT_DOUBLE_EQ(metrics.rmse_paper, 1.25);
  EXPECT_DOUBLE_EQ(metrics.relative_error, 0.5);
  EXPECT_DOUBLE_EQ(metrics.psnr, 20 * std::log10(4));
  EXPECT_FALSE(metrics.ssim);
  EXPECT_FALSE(metrics.matthews);
}

TEST(Metrics, OfEqualBlankImagesArePerfect) {
  const Array<float> blank({12, 12});
  const Metrics metrics = compare_images(blank, blank);
  EXPECT_EQ(metrics.relative_error, 0);
  EXPECT_TRUE(std::isinf(metrics.psnr));
  EXPECT_EQ(metrics.ssim, 1);
}

TEST(Metrics, GiveTheMatthewsCorrelationOfLargeBinaryImagesWhateverTheirLabels) {
  Array<float> image({512, 512});
  Array<float> reference({512, 512});
  const Index eighth = image.size() / 8;
  std::fill_n(reference.begin(), 4 * eighth, 255);
  std::fill_n(image.begin() + eighth, 4 * eighth, 1);
  // 3 eighths in both, 3 in neither, and 1 in each alone.
  EXPECT_NEAR(*compare_images(image, reference).matthews, (3.0 * 3 - 1) / 16, 1e-12);
}

TEST(Metrics, AddUpSliceBySlice) {
  const Array<float> image = sample_phantom(make_phantom("texture"), 24, 3);
  const Array<float> reference = sample_phantom(make_phantom("shepp-logan-3d"), 24, 3);
  MetricsAccumulator accumulator(1);
  for (Index slice = 0; slice < 3; ++slice) {
    Array<float> image_slice({24, 24});
    Array<float> reference_slice({24, 24});
    std::copy_n(&image(slice, 0, 0), 24 * 24, image_slice.begin());
    std::copy_n(&reference(slice, 0, 0), 24 * 24, reference_slice.begin());
    accumulator.add(image_slice, reference_slice);
  }
  const Metrics whole = compare_images(image, reference);
  EXPECT_DOUBLE_EQ(accumulator.result().psnr, whole.psnr);
  EXPECT_DOUBLE_EQ(*accumulator.result().ssim, *whole.ssim);
}

TEST(Metrics, RefuseShapesThatDiffer) {
  EXPECT_THROW(compare_images(Array<float>({2, 3}), Array<float>({3, 2})), InputError);
}

}  // namespace
}  // namespace ctrecon

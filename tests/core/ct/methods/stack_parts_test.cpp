#include "ctrecon/core/ct/methods/stack_parts.hpp"

#include <gtest/gtest.h>

#include "ctrecon/core/ct/methods/schedule.hpp"
#include "ctrecon/operators/resampling.hpp"
#include "ctrecon/phantoms/catalogue.hpp"
#include "tests/support/phantom_scans.hpp"

namespace ctrecon {
namespace {

ScaledScan stack_of(std::string_view phantom, Index size, Index slices) {
  Geometry geometry = testing::wedge_geometry(size, 90, 16);
  geometry.slices = slices;
  return scale_scan(testing::PhantomScan(make_phantom(phantom), geometry).scan, 1, {}, {});
}

TEST(StackParts, SlicesAreMergedOnlyIfTheyLieAboutAsCloseAsTheColumns) {
  EXPECT_TRUE(bears_merging(stack_of("shepp-logan-3d", 48, 48)));
  EXPECT_TRUE(bears_merging(stack_of("disc", 48, 12)));
  EXPECT_FALSE(bears_merging(stack_of("shepp-logan-3d", 96, 16)));
}

TEST(StackParts, RoughnessIsTheSquaredRatioOfARampsSlopesWhateverUnweightedRaysHold) {
  Array<float> rays({2, 4, 50});
  for (Index i = 0; i < rays.size(); ++i) rays[i] = static_cast<float>(3 * (i / 50 % 4) + i % 50);
  EXPECT_DOUBLE_EQ(slice_roughness(rays, {}), 9);
  Array<float> weights(rays.shape(), 1);
  rays(1, 2, 7) = 1e6;
  weights(1, 2, 7) = 0;
  EXPECT_NEAR(slice_roughness(rays, weights), 9, 0.1);
}

TEST(StackParts, SettingsChosenOnAStackHoldItsRoughness) {
  Geometry geometry = testing::wedge_geometry(48, 90, 16);
  geometry.slices = 6;
  const PreparedScan scan = testing::PhantomScan(make_phantom("shepp-logan-3d"), geometry).scan;
  EXPECT_EQ(choose_settings(scan, {}).settings.estimates.at("slice_roughness"),
            slice_roughness(scan.sinogram, scan.weights));
  MethodOptions apart;
  apart.couple_slices = false;
  EXPECT_FALSE(choose_settings(scan, apart).settings.estimates.contains("slice_roughness"));
}

TEST(StackParts, ARayOfNoWeightLeavesItsPartnerAsItIs) {
  ScaledScan scan = stack_of("disc", 8, 3);
  scan.weights = Array<float>(scan.sinogram.shape(), 1);
  for (const Index slice : {0, 1, 2}) {
    scan.sinogram(0, slice, 0) = scan.sinogram(0, slice, 1) = static_cast<float>(10 * slice);
  }
  scan.weights(0, 0, 1) = 0;
  const ScaledScan merged = with_merged_slices(scan);
  ASSERT_EQ(merged.sinogram.shape(), merged.geometry.sinogram_shape());
  EXPECT_EQ(merged.sinogram(0, 0, 0), 5);
  EXPECT_EQ(merged.sinogram(0, 0, 1), 10);
  EXPECT_EQ(merged.weights(0, 0, 1), 0.5);
  EXPECT_EQ(merged.sinogram(0, 1, 0), 20);
}

TEST(StackParts, ARampSurvivesMergingAndSplittingButAtItsEnds) {
  Array<float> ramp({8, 1, 2});
  for (Index slice = 0; slice < 8; ++slice) ramp(slice, 0, 1) = static_cast<float>(slice);
  const Array<float> again = split_slices(merge_pairs(ramp, 0), 8);
  EXPECT_EQ(part_along(again, 0, {1, 7}), part_along(ramp, 0, {1, 7}));
}

TEST(StackParts, AirAtTheEndsIsLeftOutOfTheSolveAndTheRestStaysInPlace) {
  ScaledScan scan = stack_of("disc", 24, 24);
  for (Index slice = 0; slice < 24; ++slice) {
    if (slice >= 9 && slice < 12) continue;
    scan.bounds.keep_empty(slice);
    for (Index view = 0; view < 16; ++view)
      std::fill_n(&scan.sinogram(view, slice, 0), scan.geometry.bins, 0.0F);
  }
  EXPECT_EQ(slices_worth_solving(scan, 3), (IndexRange{6, 15}));
  const MethodOptions options;
  const ModelParameters model{.tau = 0.5};
  const auto solved_by = [&](auto run) {
    StageRunner runner({}, {});
    Array<float> image = run(refining_legs(model, 0, 200), {scan, options, model, runner});
    scan.bounds.project(image);
    return image;
  };
  EXPECT_LT(compare_images(solved_by(run_share_of), solved_by(run_schedule)).relative_error, 0.01);
}

}  // namespace
}  // namespace ctrecon

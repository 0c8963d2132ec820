#include "ctrecon/core/ct/reconstruct.hpp"

#include <gmock/gmock.h>

#include "ctrecon/core/ct/methods/method.hpp"
#include "ctrecon/core/ct/volume/reconstruction.hpp"
#include "ctrecon/operators/error.hpp"
#include "tests/support/example_scans.hpp"

namespace ctrecon {
namespace {

using ::testing::Contains;
using ::testing::HasSubstr;
using testing::scan_of;
using ::testing::ThrowsMessage;

ReconstructOptions options_for(Method method, std::optional<int> iterations = std::nullopt) {
  ReconstructOptions options;
  options.method.method = method;
  options.method.iterations = iterations;
  return options;
}

Scan small_stack(Index slices) {
  return scan_of({make_phantom("shepp-logan-3d"), 32, 46, slices, 120, 21, std::nullopt, 0.01});
}

/// Counts what is asked of it.
class WatchedSource final : public ScanSource {
 public:
  explicit WatchedSource(const Scan& scan) : scan_(scan) {}
  const ScanHeader& header() const override { return scan_.header(); }
  Scan read(IndexRange slices) override {
    most_slices = std::max(most_slices, slices.size());
    return scan_.read(slices);
  }

  Index most_slices = 0;

 private:
  ScanInMemory scan_;
};

TEST(Reconstruct, AnObjectWiderThanTheDetectorHasNoBrightRim) {
  Scan scan = scan_of({{{{1, 1, 1}}, {}}, 96, 64, 1, 178, 90});
  scan.header.geometry.size.reset();
  for (const Method method : {Method::fbp, Method::sirt, Method::fsps}) {
    const Result result = reconstruct(scan, options_for(method));
    ASSERT_EQ(result.image.shape(), (Shape{1, 64, 64}));
    EXPECT_THAT(result.summary.warnings, Contains(HasSubstr("wider than the detector")));
    // The disc is 95 pixels across and attenuates by 2 along its diameter.
    for (const Index col : {1, 10, 32, 62}) EXPECT_NEAR(result.image(0, 32, col) * 95 / 2, 1, 0.15);
  }
}

TEST(Reconstruct, AFullTurnWithTheAxisNearOneEndShowsTheWholeObject) {
  const Phantom phantom = make_phantom("smooth", 1);
  const Scan scan = scan_of({phantom, 64, 50, 1, 358, 180, 8.25});
  const Scan seen_whole = scan_of({phantom, 64, 92, 1, 358, 180});
  const ReconstructOptions options = options_for(Method::fbp);
  EXPECT_LT(testing::relative_error(reconstruct(scan, options).image,
                                    reconstruct(seen_whole, options).image),
            0.05);
}

TEST(Reconstruct, AnImageSmallerThanTheObjectIsAWindowOnIt) {
  Scan scan = scan_of({{{{1, 1, 1}}, {}}, 48, 64, 1, 177, 60});
  scan.header.geometry.size = 20;
  const Result result = reconstruct(scan, options_for(Method::cgls, 10));
  EXPECT_THAT(result.summary.warnings, Contains(HasSubstr("--size")));
  for (const float value : result.image) ASSERT_NEAR(value * 47 / 2, 1, 0.1);
}

TEST(Reconstruct, SlabsOfUncoupledSlicesJoinExactly) {
  const Scan scan = small_stack(7);
  ReconstructOptions options = options_for(Method::fbp);
  const Result whole = reconstruct(scan, options);
  options.slabs = {.max_memory = std::nullopt, .slices = 3, .overlap = 1};
  const Result slabs = reconstruct(scan, options);
  EXPECT_EQ(slabs.summary.slabs.count, 3);
  EXPECT_LT(testing::relative_error(slabs.image, whole.image), 1e-6);
  EXPECT_EQ(slabs.summary.preparation.repairs.rays, scan.values.size());
}

TEST(Reconstruct, TheMemoryLimitSetsTheSlabsAndTheReads) {
  const Scan scan = small_stack(200);
  ReconstructOptions options = options_for(Method::tv, 1);
  Geometry slab = resolve_geometry(scan.header);
  slab.slices = 20;
  options.slabs.max_memory = working_memory(slab, options.method);
  WatchedSource source(scan);
  const SlabLayout layout = reconstruct(source, options).summary.slabs;
  EXPECT_GT(layout.overlap, 0);
  EXPECT_LT(layout.slices + 2 * layout.overlap, 20);
  EXPECT_LT(source.most_slices, 100);
}

TEST(Reconstruct, AJobThatCannotFitIsRefusedBeforeAnyRead) {
  const Scan scan = small_stack(3);
  ReconstructOptions options;
  options.slabs.max_memory = 1000;
  WatchedSource source(scan);
  EXPECT_THAT([&] { reconstruct(source, options); },
              ThrowsMessage<InputError>(HasSubstr("--max-memory")));
  EXPECT_EQ(source.most_slices, 0);
}

TEST(Reconstruct, EachSliceGetsItsOwnPrior) {
  const Scan scan = small_stack(5);
  ReconstructOptions options = options_for(Method::sirt, 3);
  options.slabs.slices = 2;
  options.priors.support = Array<float>({5, 32, 32}, 1);
  options.priors.support(3, 16, 16) = 0;
  const Array<float> image = reconstruct(scan, options).image;
  EXPECT_EQ(image(3, 16, 16), 0);
  EXPECT_GT(image(1, 16, 16), 0);
  options.priors.support = Array<float>({2, 32, 32}, 1);
  EXPECT_THAT([&] { reconstruct(scan, options); },
              ThrowsMessage<InputError>(HasSubstr("--support")));
}

TEST(Reconstruct, SlabsOfAirComeOutAsZeros) {
  Scan scan = small_stack(8);
  for (Index view = 0; view < scan.header.views; ++view) {
    std::fill_n(&scan.values(view, 0, 0), 4 * scan.header.bins, 0.0F);
  }
  ReconstructOptions options = options_for(Method::fsps, 10);
  options.slabs = {.max_memory = std::nullopt, .slices = 2, .overlap = 1};
  const Result result = reconstruct(scan, options);
  EXPECT_NE(result.summary.status, Status::not_finite);
  EXPECT_GE(result.summary.preparation.representative_slice, 4);
  for (Index i = 0; i < 2 * 32 * 32; ++i) ASSERT_NEAR(result.image[i], 0, 1e-4);
  EXPECT_THAT(result.summary.settings.notes, Contains(HasSubstr("kept at 0: 0 to 3")));
}

TEST(Reconstruct, SliceBySliceGivesThePapersModelEachSliceAlone) {
  const Scan scan = small_stack(3);
  ReconstructOptions options = options_for(Method::fsps, 30);
  options.method.preset = Preset::paper;
  options.method.couple_slices = false;
  const Array<float> volume = reconstruct(scan, options).image;
  options.preparation.slices = {1, 2};
  const Array<float> slice = reconstruct(scan, options).image;
  EXPECT_GT(std::ranges::max(slice), 0);
  EXPECT_TRUE(std::equal(slice.begin(), slice.end(), &volume(1, 0, 0)));
}

TEST(Reconstruct, TheTimeLimitCoversTheChoiceOfSettings) {
  ReconstructOptions options;
  options.method.materials = 1;
  options.method.max_seconds = 1e-9;
  const Summary summary = reconstruct(small_stack(1), options).summary;
  EXPECT_EQ(summary.status, Status::time_limit);
  for (const StageSummary& stage : summary.stages) EXPECT_EQ(stage.run.iterations, 1);
  EXPECT_THAT(summary.warnings, Contains(HasSubstr("--max-seconds")));
}

TEST(Reconstruct, StepsThatRanAwayGiveAWarning) {
  const Scan scan = small_stack(1);
  ScanInMemory source(scan);
  const ReconstructOptions options;
  Reconstruction run(source, options, {}, {});
  SlabResult slab;
  slab.solution.stages.push_back({"first stage", {}, 0, 0, {}, 2});
  run.record(0, slab);
  EXPECT_THAT(run.summary().warnings, Contains(HasSubstr("'first stage' ran away 2 times")));
}

TEST(Reconstruct, AGridThatIsNotSquareIsAWindowOnTheSquareOne) {
  Scan scan = scan_of({{{{1, 0.9, 0.3, 0, 0.05}}, {}}, 48, 56, 2, 177, 60});
  const Array<float> square = reconstruct(scan, options_for(Method::fbp)).image;
  scan.header.geometry.volume_shape = {2, 20, 48};
  const Array<float> strip = reconstruct(scan, options_for(Method::fbp)).image;
  ASSERT_EQ(strip.shape(), (Shape{2, 20, 48}));
  for (Index i = 0; i < 20 * 48; ++i) ASSERT_NEAR(strip[i], square[14 * 48 + i], 1e-5);
  // The ellipse is 0.9 * 47 pixels long, and attenuates by 2 along that.
  EXPECT_NEAR(reconstruct(scan).image(1, 9, 24) * 0.9 * 47 / 2, 1, 0.02);

  // Three slices lie between the two rows and half a row beyond them.
  scan.header.geometry.volume_shape = {3, 20, 48};
  EXPECT_NEAR(reconstruct(scan, options_for(Method::fbp)).image(1, 9, 24),
              (strip(0, 9, 24) + strip(1, 9, 24)) / 2, 1e-5);
}

TEST(Reconstruct, ProgressRisesOverTheWholeVolumeAndCanInterrupt) {
  const Scan scan = small_stack(6);
  ReconstructOptions options = options_for(Method::sirt, 5);
  options.slabs.slices = 2;
  std::vector<double> fractions;
  reconstruct(scan, options, [&](const Progress& progress) {
    fractions.push_back(progress.fraction);
    return true;
  });
  EXPECT_TRUE(std::ranges::is_sorted(fractions));
  EXPECT_NEAR(fractions.back(), 1, 0.01);

  const Result stopped =
      reconstruct(scan, options, [](const Progress& progress) { return progress.fraction < 0.5; });
  EXPECT_EQ(stopped.summary.status, Status::interrupted);
  EXPECT_GT(stopped.image(1, 16, 16), 0);
  EXPECT_EQ(stopped.image(4, 16, 16), 0);
}

}  // namespace
}  // namespace ctrecon

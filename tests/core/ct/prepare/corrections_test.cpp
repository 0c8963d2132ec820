#include <gmock/gmock.h>

#include "ctrecon/core/ct/fbp.hpp"
#include "ctrecon/core/ct/preparation.hpp"
#include "ctrecon/operators/error.hpp"
#include "ctrecon/phantoms/random.hpp"
#include "tests/support/example_scans.hpp"

namespace ctrecon {
namespace {

using testing::as_counts;
using ::testing::Contains;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using testing::largest_difference;
using testing::relative_error;
using testing::scan_of;

Phantom tube_and_wire_on_the_axis() {
  return {{{1, 0.8, 0.8}, {-1, 0.78, 0.78}, {20, 0.015, 0.015}}, {}};
}

TEST(CleanData, PassesThroughUnchanged) {
  std::vector<Phantom> phantoms{tube_and_wire_on_the_axis()};
  for (const std::string_view name : phantom_names()) phantoms.push_back(make_phantom(name, 2));
  for (const Phantom& phantom : phantoms) {
    for (const auto& [arc, noise] : {std::pair{60.0, 0.0}, {180.0, 0.0}, {90.0, 0.02}}) {
      const Scan scan = scan_of({.phantom = phantom, .arc = arc, .noise = noise});
      const Prepared prepared = prepare(scan);
      EXPECT_TRUE(prepared.scan.sinogram == scan.values && prepared.scan.weights.empty())
          << "phantom " << &phantom - phantoms.data() << ", arc " << arc;
      EXPECT_THAT(prepared.warnings, IsEmpty());
    }
  }
}

TEST(CleanData, MayBeAllZerosOrASingleRay) {
  for (const Shape& shape : {Shape{20, 1, 50}, {1, 1, 1}, {2, 3, 2}, {9, 1, 16}}) {
    Scan scan;
    scan.header = {shape[0], shape[1], shape[2], {}, {}, {}};
    scan.header.geometry.angles = angles_from_degrees(0, 180, shape[0]);
    scan.values = Array<float>(shape);
    EXPECT_TRUE(prepare(scan).scan.sinogram == scan.values);
    EXPECT_TRUE(prepare(as_counts(scan)).scan.sinogram == scan.values);
  }
}

TEST(FlatsAndDarks, CancelEachColumnsGainAndOffset) {
  const Scan truth = scan_of({});
  Scan scan = as_counts(truth);
  scan.header.kind.reset();
  scan.flats = Array<float>({5, 1, scan.header.bins});
  scan.darks = Array<float>({1, 1, scan.header.bins});
  for (Index bin = 0; bin < scan.header.bins; ++bin) {
    const auto gain = static_cast<float>(1 + bin % 3);
    const float dark = scan.darks[bin] = static_cast<float>(100 + bin % 7);
    for (Index frame = 0; frame < 5; ++frame) {
      scan.flats(frame, 0, bin) = dark + 1000 * gain + static_cast<float>(frame - 2);
    }
    for (Index view = 0; view < scan.header.views; ++view) {
      scan.values(view, 0, bin) = dark + gain * scan.values(view, 0, bin);
    }
  }
  scan.flats(2, 0, 70) = 60000;  // A spot in one frame.
  EXPECT_LT(largest_difference(prepare(scan).scan.sinogram, truth.values), 1e-5);
}

TEST(FlatsAndDarks, TheAirStandsInForAMissingFlat) {
  const Scan truth = scan_of({.noise = 0.01});
  for (const float open_beam : {1e-3F, 5e4F}) {
    const Prepared prepared = prepare(as_counts(truth, open_beam));
    EXPECT_LT(largest_difference(prepared.scan.sinogram, truth.values), 0.005);
  }
}

TEST(FlatsAndDarks, TheWrongKindOfDataDrawsAWarning) {
  Scan scan = as_counts(scan_of({.noise = 0.01}));
  scan.header.kind.reset();
  EXPECT_THAT(prepare(scan).warnings, Contains(HasSubstr("--data counts")));
  scan = scan_of({});
  for (float& value : scan.values) value += 0.01F;
  scan.header.kind = DataKind::transmission;
  EXPECT_THAT(prepare(scan).warnings, Contains(HasSubstr("--data attenuation")));
}

TEST(UnusableRays, AreCountedAndLeftOutAndHarmNoOther) {
  const Scan truth = scan_of({});
  Scan scan = as_counts(truth);
  const std::array<float, 4> flaws{0, -5, NAN, INFINITY};
  for (Index i = 0; i < 4; ++i) scan.values(10 * i, 0, 60) = flaws.at(i);
  std::fill_n(&scan.values(45, 0, 0), scan.header.bins, NAN);
  const Prepared prepared = prepare(scan);
  EXPECT_EQ(prepared.summary.repairs.unusable_rays, 140);
  EXPECT_THAT(prepared.warnings, Contains(HasSubstr("140 of the 8296 rays")));
  for (Index i = 0; i < truth.values.size(); ++i) {
    const bool is_usable = std::isfinite(std::log(scan.values[i]));
    ASSERT_EQ(prepared.scan.weights[i], is_usable ? 1 : 0);
    ASSERT_NEAR(prepared.scan.sinogram[i], truth.values[i], is_usable ? 1e-5 : 0.2);
  }
  std::ranges::fill(scan.values, NAN);
  EXPECT_THROW(prepare(scan), InputError);
}

TEST(Outliers, SpotsAndStuckColumnsAreLeftOutInAnyUnit) {
  for (const float unit : {1e-3F, 1e3F}) {
    Scan truth = scan_of({.noise = 0.005});
    for (float& value : truth.values) value *= unit;
    Scan scan = truth;
    for (Index i = 0; i < 5; ++i) scan.values(5 + 11 * i, 0, 20 + 19 * i) -= unit;
    for (Index view = 0; view < scan.header.views; ++view) scan.values(view, 0, 55) = 0;
    const Prepared prepared = prepare(scan);
    EXPECT_EQ(prepared.summary.repairs.outliers, 5 + scan.header.views);
    EXPECT_LT(relative_error(prepared.scan.sinogram, truth.values), 0.005);

    PreparationOptions off;
    off.outliers = off.rings = Correction::off;
    EXPECT_TRUE(prepare(scan, off).scan.sinogram == scan.values);
  }
}

TEST(Rings, FromUnevenColumnsAreSuppressed) {
  const Scan truth = scan_of({.arc = 180, .views = 181});
  Scan scan = truth;
  Random random(1);
  for (Index bin = 0; bin < scan.header.bins; ++bin) {
    const auto offset = static_cast<float>(0.04 * random.normal());
    for (Index view = 0; view < scan.header.views; ++view) scan.values(view, 0, bin) += offset;
  }
  const Prepared prepared = prepare(scan);
  const auto image_error = [&](const Array<float>& sinogram) {
    return relative_error(filtered_back_projection(prepared.scan.geometry, sinogram),
                          filtered_back_projection(prepared.scan.geometry, truth.values));
  };
  EXPECT_EQ(prepared.summary.repairs.ring_slices, 1);
  EXPECT_LT(image_error(prepared.scan.sinogram), 0.6 * image_error(scan.values));
}

TEST(Drift, OfTheBeamIsRemoved) {
  const Scan truth = scan_of({});
  Scan scan = as_counts(truth);
  for (Index i = 0; i < scan.values.size(); ++i) {
    const Index view = i / scan.header.bins;
    scan.values[i] *= 1 + 0.1F * std::sin(static_cast<float>(view));
  }
  EXPECT_LT(largest_difference(prepare(scan).scan.sinogram, truth.values), 1e-5);
}

TEST(RayWeights, FallWithTheCountsOnlyWhenTheNoiseShowsIt) {
  Scan scan = as_counts(scan_of({}), 2000);
  EXPECT_TRUE(prepare(scan).scan.weights.empty());
  Random random(2);
  for (float& value : scan.values) value = static_cast<float>(random.poisson(value));
  const Array<float> weights = prepare(scan).scan.weights;
  ASSERT_FALSE(weights.empty());
  EXPECT_NEAR(std::ranges::min(weights), std::exp(-1.0), 0.05);
  EXPECT_EQ(std::ranges::max(weights), 1);
}

TEST(Binning, AveragesColumnsAndSlices) {
  const Scan scan = scan_of({.phantom = make_phantom("shepp-logan-3d"), .slices = 7});
  PreparationOptions options;
  options.bin = 2;
  options.slices = {1, 7};
  const Array<float> binned = prepare(scan, options).scan.sinogram;
  ASSERT_EQ(binned.shape(), (Shape{61, 3, 68}));
  const Array<float>& v = scan.values;
  EXPECT_FLOAT_EQ(binned(9, 1, 30), (v(9, 3, 60) + v(9, 3, 61) + v(9, 4, 60) + v(9, 4, 61)) / 4);
}

}  // namespace
}  // namespace ctrecon

#include <gmock/gmock.h>

#include <numeric>

#include "ctrecon/core/ct/preparation.hpp"
#include "ctrecon/phantoms/simulation.hpp"
#include "tests/support/example_scans.hpp"

namespace ctrecon {
namespace {

using ::testing::Contains;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using testing::scan_of;

Prepared with_center_found(const Scan& scan, Index bin = 1) {
  PreparationOptions options;
  options.find_center = true;
  options.bin = bin;
  return prepare(scan, options);
}

TEST(Center, IsFoundFarOffTheMiddleOnLongAndShortArcs) {
  for (const double arc : {360, 178, 120, 90}) {
    const Scan scan =
        scan_of({.bins = 180, .arc = arc, .views = 90, .center = 125.3, .noise = 0.005});
    const Prepared prepared = with_center_found(scan);
    EXPECT_NEAR(prepared.summary.center, 125.3, 0.4) << arc;
    EXPECT_THAT(prepared.warnings, IsEmpty());
  }
}

TEST(Center, IsGivenInUnbinnedColumns) {
  const Prepared prepared = with_center_found(scan_of({.arc = 360, .views = 121, .center = 60}), 2);
  EXPECT_NEAR(prepared.summary.center, 60, 0.2);
  EXPECT_NEAR(prepared.scan.geometry.center, 29.75, 0.1);
}

TEST(Center, IsFoundInAFanBeam) {
  for (const double arc : {360, 200, 130}) {
    SimulationOptions options;
    options.geometry.beam = Beam::fan;
    options.geometry.angles = angles_from_degrees(0, arc, 120);
    options.geometry.source_origin = 200;
    options.geometry.source_detector = 400;
    options.geometry.center = 91.4;
    options.bins = 200;
    options.exact = true;
    Scan scan = simulate(make_phantom("ellipses", 3), options).scan;
    scan.header.geometry.center.reset();
    EXPECT_NEAR(with_center_found(scan).summary.center, 91.4, 0.4) << arc;
  }
}

TEST(Center, OfAWideObjectNeedsOppositeViews) {
  const Scan turn = scan_of({.size = 200, .bins = 110, .arc = 360, .views = 181, .center = 20.5});
  EXPECT_NEAR(with_center_found(turn).summary.center, 20.5, 0.2);

  const Prepared arc = with_center_found(scan_of({.size = 200, .bins = 110, .center = 50}));
  EXPECT_THAT(arc.warnings, Contains(HasSubstr("cannot fix the centre")));
  EXPECT_EQ(arc.summary.center, 54.5);
  EXPECT_FALSE(arc.summary.center_uncertainty);
}

TEST(Center, CannotBeFixedFromAVeryShortArc) {
  EXPECT_THAT(with_center_found(scan_of({.arc = 15, .noise = 0.02})).warnings,
              Contains(HasSubstr("cannot fix the centre")));
}

TEST(Center, ReplacesAClearlyWrongMiddleButNeverAStatedColumn) {
  Scan scan = scan_of({.center = 58});
  const Prepared prepared = prepare(scan);
  EXPECT_NEAR(prepared.summary.center, 58, 0.2);
  EXPECT_THAT(prepared.warnings, Contains(HasSubstr("--center auto")));
  scan.header.geometry.center = 67.5;
  EXPECT_EQ(prepare(scan).summary.center, 67.5);
}

TEST(Center, ComesFromSlicesThatHoldTheObject) {
  Phantom pebble{{{1, 0.5, 0.3, 0.2, 0.1}}, {}};
  pebble.ellipsoids[0].semi_z = 0.15;
  pebble.ellipsoids[0].z = 0.7;
  const Scan scan =
      scan_of({.phantom = pebble, .slices = 21, .views = 31, .center = 62, .noise = 0.01});
  const PreparationSummary summary = with_center_found(scan).summary;
  EXPECT_NEAR(summary.center, 62, 0.5);
  const auto slice_mass = [&](Index slice) {
    return std::reduce(&scan.values(0, slice, 0), &scan.values(0, slice, 0) + scan.header.bins);
  };
  EXPECT_GT(slice_mass(summary.representative_slice), 10);
}

}  // namespace
}  // namespace ctrecon

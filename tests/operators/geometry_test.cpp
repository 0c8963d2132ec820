#include "ctrecon/operators/geometry.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

void expect_coverage(const std::vector<double>& angles, const AngularCoverage& degrees) {
  constexpr double to_degrees = 180 / std::numbers::pi;
  const AngularCoverage found = angular_coverage(angles);
  EXPECT_NEAR(found.start * to_degrees, degrees.start, 1e-9);
  EXPECT_NEAR(found.arc * to_degrees, degrees.arc, 1e-9);
  EXPECT_NEAR(found.step * to_degrees, degrees.step, 1e-9);
  EXPECT_NEAR(found.missing_wedge * to_degrees, degrees.missing_wedge, 1e-9);
}

TEST(AngularCoverage, FindsAnArcThatCrossesZeroInAnyOrder) {
  auto angles = angles_from_degrees(60, -60, 61);
  std::ranges::rotate(angles, angles.begin() + 17);
  expect_coverage(angles, {.start = 300, .arc = 120, .step = 2, .missing_wedge = 58});
}

TEST(AngularCoverage, MissesNothingInAHalfTurn) {
  expect_coverage(angles_from_degrees(0, 179, 180), {.start = 0, .arc = 179, .step = 1});
}

TEST(AngularCoverage, CountsZeroAndAFullTurnAsOneDirection) {
  expect_coverage(angles_from_degrees(0, 360, 37), {.start = 0, .arc = 350, .step = 10});
}

TEST(AngularCoverage, HasNoStepForOneView) {
  expect_coverage(angles_from_degrees(30, 30, 1), {.start = 30, .missing_wedge = 180});
}

TEST(AngularCoverage, TakesTheStepOfTwoViewsFromInsideTheArc) {
  expect_coverage(angles_from_degrees(0, 20, 2), {.arc = 20, .step = 20, .missing_wedge = 140});
}

Geometry valid_fan() {
  Geometry geometry = parallel_geometry(8, 12, {0, 1});
  geometry.beam = Beam::fan;
  geometry.source_origin = 20;
  geometry.source_detector = 30;
  return geometry;
}

void expect_refusal(void (*spoil)(Geometry&), const char* remedy) {
  Geometry geometry = valid_fan();
  spoil(geometry);
  EXPECT_THAT([&] { validate(geometry); },
              ::testing::ThrowsMessage<InputError>(::testing::HasSubstr(remedy)));
}

TEST(Geometry, IsRefusedWithTheFlagThatMendsIt) {
  EXPECT_NO_THROW(validate(valid_fan()));
  expect_refusal([](Geometry& g) { g.angles.clear(); }, "--angles");
  expect_refusal([](Geometry& g) { g.angles[1] = NAN; }, "--angles");
  expect_refusal([](Geometry& g) { g.center = INFINITY; }, "--center");
  expect_refusal([](Geometry& g) { g.detector_spacing = 0; }, "--detector-spacing");
  expect_refusal([](Geometry& g) { g.grid.cols = 0; }, "--size");
  expect_refusal([](Geometry& g) { g.grid.pixel_size = -1; }, "--pixel-size");
  expect_refusal([](Geometry& g) { g.source_detector = 10; }, "--source-detector");
  expect_refusal([](Geometry& g) { g.source_origin = 5; }, "through the image");
}

}  // namespace
}  // namespace ctrecon

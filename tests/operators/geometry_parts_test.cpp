#include <gmock/gmock.h>

#include <cmath>
#include <numbers>

#include "ctrecon/operators/error.hpp"
#include "ctrecon/operators/projector.hpp"

namespace ctrecon {
namespace {

using ::testing::DoubleNear;
using ::testing::HasSubstr;
using ::testing::Pointwise;
using ::testing::ThrowsMessage;

void expect_vectors(const ViewVectors& view, const ViewVectors& expected) {
  EXPECT_THAT(view.source, Pointwise(DoubleNear(1e-12), expected.source));
  EXPECT_THAT(view.middle, Pointwise(DoubleNear(1e-12), expected.middle));
  EXPECT_THAT(view.column_step, Pointwise(DoubleNear(1e-12), expected.column_step));
  EXPECT_THAT(view.row_step, Pointwise(DoubleNear(1e-12), expected.row_step));
}

Geometry fan_stack() {
  Geometry geometry = parallel_geometry(8, 11, angles_from_degrees(0, 90, 2));
  geometry.beam = Beam::fan;
  geometry.source_origin = 40;
  geometry.source_detector = 100;
  geometry.detector_spacing = 2;
  geometry.center = 4;
  geometry.slices = 6;
  return geometry;
}

/// 20 slices of 10 x 10 pixels, on 41 rows. The rays rise by 30 degrees.
Geometry laminography() {
  Geometry geometry = parallel_geometry(10, 15, {0, std::numbers::pi});
  geometry.slices = 20;
  geometry.detector_rows = 41;
  const double cos = std::sqrt(3) / 2;
  for (const double side : {1, -1}) {
    geometry.vectors.push_back(
        {{0, side * cos, 0.5}, {0, 0, 0}, {side, 0, 0}, {0, -side / 2, cos}});
  }
  return geometry;
}

TEST(Geometry, ComesDownToTwelveNumbersForEachView) {
  Geometry geometry = fan_stack();
  geometry.row_spacing = 3;
  // The axis falls one column before the detector's middle.
  expect_vectors(geometry.view_vectors(0), {{0, -40, 0}, {2, 60, 0}, {2, 0, 0}, {0, 0, 3}});
  expect_vectors(geometry.view_vectors(1), {{40, 0, 0}, {-60, 2, 0}, {0, 2, 0}, {0, 0, 3}});
  geometry.beam = Beam::parallel;
  geometry.center_row = 0.5;
  expect_vectors(geometry.view_vectors(1), {{-1, 0, 0}, {0, 2, 6}, {0, 2, 0}, {0, 0, 3}});
}

TEST(Geometry, OfAStackHasOneSliceOnEachRowAtTheSpacingSeenAtTheAxis) {
  Geometry geometry = fan_stack();
  EXPECT_DOUBLE_EQ(geometry.slice_step(), 0.8);
  geometry.row_spacing = 5;
  EXPECT_DOUBLE_EQ(geometry.slice_step(), 2);
  EXPECT_TRUE(geometry.has_independent_slices());
  EXPECT_EQ(geometry.rows_seeing({2, 5}), (IndexRange{2, 5}));
  EXPECT_EQ(geometry.slab({2, 5}).sinogram_shape(), (Shape{2, 3, 11}));
  EXPECT_DOUBLE_EQ(geometry.slab({2, 5}).slice_step(), 2);
}

TEST(Geometry, WithSlicesThickerThanItsRowsGivesEachSlabTheRowsThatReachIt) {
  Geometry geometry = parallel_geometry(8, 11, {0});
  geometry.slices = 5;
  geometry.slice_spacing = 3;
  geometry.detector_rows = 15;
  EXPECT_FALSE(geometry.has_independent_slices());
  EXPECT_EQ(geometry.sinogram_shape(), (Shape{1, 15, 11}));
  // Slices 3 and 4 lie on rows 10 and 13, and the slice before them on row 7.
  EXPECT_EQ(geometry.rows_seeing({3, 5}), (IndexRange{8, 15}));
  EXPECT_DOUBLE_EQ(geometry.slab({3, 5}).central_row(), 7 - 8);
  EXPECT_DOUBLE_EQ(geometry.slab({3, 5}).height, 4.5);
}

TEST(Geometry, OfAFanRefusesSlicesThatAreNotItsRows) {
  Geometry geometry = fan_stack();
  geometry.detector_rows = 15;
  EXPECT_THAT([&] { make_projector<float>(geometry); },
              ThrowsMessage<InputError>(HasSubstr("one slice on each detector row")));
}

TEST(Geometry, WithTiltedRaysGivesASlabEveryRowThatItsCornersFallOn) {
  const Geometry geometry = laminography();
  // The slices lie from z = 0.5 to 3.5 and reach to y = 5.5: rows 20 + z cos 30 -+ y sin 30, and
  // one more.
  EXPECT_EQ(geometry.rows_seeing({10, 14}), (IndexRange{17, 27}));
  const Geometry slab = geometry.slab({10, 14});
  EXPECT_EQ(slab.rows_seeing({0, 4}), (IndexRange{0, 10}));
  EXPECT_DOUBLE_EQ(slab.height, 2);
  // Its detector's middle is 1.5 rows further on.
  EXPECT_THAT(slab.view_vectors(0).middle,
              Pointwise(DoubleNear(1e-12), Vector3{0, -0.75, 0.75 * std::sqrt(3)}));
}

TEST(Geometry, OfLaminographyTiltsTheRaysAndTheDetectorAlike) {
  const Geometry listed = laminography();
  Geometry orbit = listed;
  orbit.vectors.clear();
  orbit.lamino_angle = std::numbers::pi / 6;
  for (const Index view : {0, 1}) expect_vectors(orbit.view_vectors(view), listed.vectors[view]);
  EXPECT_TRUE(orbit.looks_through_slices());
  EXPECT_FALSE(fan_stack().looks_through_slices());
}

TEST(Geometry, OfAStackKeepsItsSlicesWhenItIsCoarsened) {
  const std::array<IndexRange, 2> views{{{0, 1}, {1, 2}}};
  const Geometry coarse = fan_stack().coarser(views).in_units_of(2);
  EXPECT_EQ(coarse.image_shape(), (Shape{6, 4, 4}));
  EXPECT_DOUBLE_EQ(coarse.slice_step(), 0.4);
  // Five columns cover the first ten, whose middle is half a column past the axis.
  expect_vectors(coarse.view_vectors(0), {{0, -20, 0}, {0.5, 30, 0}, {2, 0, 0}, {0, 0, 1}});
}

TEST(Geometry, OfAConeIsCoarsenedAlongAllAxesAlikeAsAnOrbitAndAsVectors) {
  Geometry orbit = fan_stack();
  orbit.beam = Beam::cone;
  orbit.center = 5;
  orbit.slices = 7;
  Geometry listed = orbit;
  listed.vectors = {orbit.view_vectors(0), orbit.view_vectors(1)};
  const std::array<IndexRange, 2> views{{{0, 1}, {1, 2}}};
  for (const Geometry& fine : {orbit, listed}) {
    const Geometry coarse = fine.coarser(views).in_units_of(2);
    EXPECT_EQ(coarse.image_shape(), (Shape{4, 4, 4}));
    // Four slices cover eight, and the detector loses its last column and row.
    EXPECT_DOUBLE_EQ(coarse.height, 0.2);
    expect_vectors(coarse.view_vectors(0), {{0, -20, 0}, {-0.5, 30, -0.5}, {2, 0, 0}, {0, 0, 2}});
  }
}

TEST(Geometry, RefusesVectorsThatDoNotFitItsViews) {
  Geometry geometry = laminography();
  validate(geometry);
  geometry.vectors[1].row_step = {};
  EXPECT_THAT([&] { validate(geometry); },
              ThrowsMessage<InputError>(HasSubstr("span no detector")));
  geometry.vectors.pop_back();
  EXPECT_THAT([&] { validate(geometry); }, ThrowsMessage<InputError>(HasSubstr("1 views but 2")));
}

}  // namespace
}  // namespace ctrecon

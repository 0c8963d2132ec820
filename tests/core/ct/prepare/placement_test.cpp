#include "ctrecon/core/ct/placement.hpp"

#include <gtest/gtest.h>

#include "ctrecon/core/ct/preparation.hpp"
#include "ctrecon/core/ct/prepare/air.hpp"
#include "tests/support/example_scans.hpp"

namespace ctrecon::testing {
namespace {

/// Cubic interpolation is exact for a quadratic, away from the frame's rim.
double bowl_at(FramePoint point) {
  return 0.01 * point.x * point.x + 0.02 * point.x * point.y - 0.1 * point.y + 3;
}

FramePoint point_in_frame(Index row, Index col, Index rows, Index cols) {
  return {static_cast<double>(2 * col - cols + 1) / 2, static_cast<double>(2 * row - rows + 1) / 2};
}

class MovedFrames : public ::testing::TestWithParam<double> {};

TEST_P(MovedFrames, HoldAtEachPointWhatTheTransformTookThere) {
  constexpr Index views = 3, rows = 20, cols = 24;
  ViewTransform transform = ViewTransform::undoing(GetParam());
  transform.dx = 1.25;
  transform.dy = -0.5;
  Scan scan;
  scan.header = {views, rows, cols, DataKind::attenuation, {}, {}};
  scan.header.geometry.angles = angles_from_degrees(0, 90, views);
  scan.header.geometry.center = 10;
  scan.values = Array<float>({views, rows, cols});
  for (Index i = 0; i < scan.values.size(); ++i) {
    scan.values[i] = static_cast<float>(
        bowl_at(transform(point_in_frame(i / cols % rows, i % cols, rows, cols))));
  }
  PreparationOptions options;
  options.outliers = options.rings = options.drift = options.wide_object = Correction::off;
  options.placement.transforms.assign(views, transform);
  const Array<float> moved = prepare(scan, options).scan.sinogram;
  const Index high = moved.extent(1), wide = moved.extent(2);
  EXPECT_EQ(high, std::abs(std::remainder(GetParam(), 180)) > 45 ? cols : rows);
  for (Index row = high / 2 - 4; row < high / 2 + 4; ++row) {
    for (Index col = wide / 2 - 4; col < wide / 2 + 4; ++col) {
      EXPECT_NEAR(moved(1, row, col), bowl_at(point_in_frame(row, col, high, wide)), 1e-5);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(ByRotation, MovedFrames, ::testing::Values(0, 3, 87, -100, 180));

TEST(ViewTransform, UndoingARotationStandsTheAxisUpright) {
  const FramePoint top = ViewTransform::undoing(30)({-0.5, std::sqrt(0.75)});
  EXPECT_NEAR(top.x, 0, 1e-12);
  EXPECT_NEAR(top.y, 1, 1e-12);
}

TEST(ViewTransform, GivesBackTheRotationAndTheDriftThatItUndoes) {
  const ViewTransform transform = ViewTransform{.a12 = -0.03}.after(ViewTransform::undoing(-85));
  const AxisInFrame axis = axis_undone_by({&transform, 1});
  EXPECT_NEAR(axis.rotation, -85, 1e-9);
  EXPECT_NEAR(axis.drift, 0.03, 1e-9);
}

TEST(DetectorEnds, RaysFilledInBeyondAShiftedFrameAreNoShadow) {
  const Scan scan = scan_of({.noise = 0.1});
  preparation::Rays rays(scan.header.views, scan.header.bins);
  constexpr Index lost = 12;
  for (Index view = 0; view < rays.views(); ++view) {
    for (Index bin = 0; bin < rays.bins(); ++bin) {
      rays.values(view, bin) = scan.values(view, 0, std::max<Index>(bin - lost, 0));
      rays.left_out(view, bin) = bin < lost ? 1 : 0;
    }
  }
  EXPECT_EQ(preparation::judge_ends({&rays, 1}).shadow, 0);
}

}  // namespace
}  // namespace ctrecon::testing

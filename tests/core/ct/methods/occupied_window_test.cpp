#include "ctrecon/core/ct/methods/occupied_window.hpp"

#include <gtest/gtest.h>

#include <numeric>

#include "ctrecon/operators/projector.hpp"
#include "tests/support/phantom_scans.hpp"

namespace ctrecon {
namespace {

// On 100 pixels it covers columns 50 to 69 and rows 30 to 49.
const Phantom small_disc{{{1, 0.2, 0.2, 0.2, 0.2}}, {}};

Geometry quarter_turn(Beam beam = Beam::parallel) {
  Geometry geometry = parallel_geometry(100, 100, angles_from_degrees(0, 90, 46));
  geometry.beam = beam;
  if (beam == Beam::parallel) return geometry;
  geometry.source_origin = 400;
  geometry.source_detector = 600;
  geometry.detector_spacing = 1.5;
  return geometry;
}

ScaledScan scaled_scan_of(const Phantom& phantom, const Geometry& geometry, Bounds bounds = {}) {
  return scale_scan(testing::PhantomScan(phantom, geometry).scan, 1, bounds, {});
}

void expect_round_the_disc(const ScaledScan& scan) {
  const Window window = occupied_window(scan).value_or(Window{});
  for (const auto& [found, first] : {std::pair(window.cols, 50), {window.rows, 30}}) {
    EXPECT_LT(found.first, first);
    EXPECT_GT(found.last, first + 20);
    EXPECT_LT(found.size(), 20 + 2 * 12);
  }
}

TEST(OccupiedWindow, HoldsTheObjectAndLittleMore) {
  for (const Beam beam : {Beam::parallel, Beam::fan})
    expect_round_the_disc(scaled_scan_of(small_disc, quarter_turn(beam)));
}

TEST(OccupiedWindow, IsNotMisledByBlankViewsOrRaysOfNoWeight) {
  ScaledScan scan = scaled_scan_of(small_disc, quarter_turn());
  scan.weights = Array<float>(scan.sinogram.shape(), 1);
  for (Index view = 0; view < 46; ++view) {
    if (view % 5 == 3) std::fill_n(&scan.sinogram(view, 0, 0), 100, 0.0F);
    if (view % 5 == 4) std::fill_n(&scan.weights(view, 0, 0), 64, 0.0F);
    scan.sinogram(view, 0, 2) = 1000;
    scan.weights(view, 0, 2) = 0;
  }
  expect_round_the_disc(scan);
}

TEST(OccupiedWindow, HoldsWhatAnySliceShows) {
  Geometry geometry = quarter_turn();
  geometry.slices = 3;
  ScaledScan scan = scaled_scan_of(small_disc, geometry);
  for (Index view = 0; view < 46; ++view) std::fill_n(&scan.sinogram(view, 0, 0), 200, 0.0F);
  expect_round_the_disc(scan);
}

TEST(OccupiedWindow, IsNoneForAWideObjectOrValuesThatMayCancel) {
  EXPECT_FALSE(occupied_window(scaled_scan_of({{{1, 1.4, 1.4}}, {}}, quarter_turn())));
  EXPECT_FALSE(occupied_window(scaled_scan_of(small_disc, quarter_turn(), {-1, 1})));
}

TEST(OccupiedWindow, IsNoneForADensePinInABodyThatIsTooFaintForAShadow) {
  const Phantom pin_in_foam{{{1, 0.08, 0.08}, {0.001, 0.9, 0.9}}, {}};
  EXPECT_FALSE(occupied_window(scaled_scan_of(pin_in_foam, quarter_turn())));
}

TEST(OccupiedWindow, ProjectsAsItsPixelsDoInTheWholeGrid) {
  const Window window{{11, 58}, {40, 99}};
  for (const Beam beam : {Beam::parallel, Beam::fan}) {
    Geometry geometry = quarter_turn(beam);
    geometry.grid.axis_col_offset = 2.25;
    const ScaledScan whole = scaled_scan_of(small_disc, geometry);
    const Array<float> part = cropped_to(window, sample_phantom(small_disc, 100, 1, 2));
    Array<float> expected(whole.sinogram.shape()), projected(expected.shape());
    make_projector<float>(whole.geometry)->apply(padded_from(window, part, 100, 100), expected);
    make_projector<float>(within(whole, window).geometry)->apply(part, projected);
    EXPECT_LT(compare_images(projected, expected).relative_error, 1e-4);
  }
}

TEST(OccupiedWindow, LeavesWhatIsTooFaintForAShadowToTheLastStage) {
  Phantom phantom = small_disc;
  constexpr double faint = 0.015;
  phantom.ellipsoids.push_back({faint, 0.15, 0.15, -0.5, -0.1});
  const testing::PhantomScan pair(phantom, quarter_turn(), 0.0005);
  ASSERT_GT(occupied_window(scale_scan(pair.scan, 1, {}, {})).value_or(Window{}).cols.first, 33);
  const Array<float> image = pair.solve_with({}).image;
  const auto mass_in = [](const Array<float>& all) {
    const Array<float> part = cropped_to({{35, 75}, {5, 45}}, all);
    return std::accumulate(part.begin(), part.end(), 0.0);
  };
  EXPECT_NEAR(mass_in(image) / mass_in(pair.truth), 1, 0.15);
  EXPECT_NEAR(image(0, 55, 25), faint, faint / 2);
}

}  // namespace
}  // namespace ctrecon

#include <gmock/gmock.h>

#include <numbers>

#include "ctrecon/core/ct/preparation.hpp"
#include "ctrecon/operators/error.hpp"
#include "tests/support/example_scans.hpp"

namespace ctrecon {
namespace {

using ::testing::AllOf;
using ::testing::DoubleNear;
using ::testing::HasSubstr;
using ::testing::Pointwise;
using ::testing::ThrowsMessage;

ScanHeader header_with(std::vector<double> angles, Index bins = 100, Index slices = 1) {
  ScanHeader header;
  header.views = std::ssize(angles);
  header.slices = slices;
  header.bins = bins;
  header.geometry.angles = std::move(angles);
  return header;
}

PreparationOptions selecting(double from, double to) {
  PreparationOptions options;
  options.select_angles = {from, to};
  return options;
}

TEST(GeometryDefaults, TheImageIsAsWideAsTheDetectorAtTheAxis) {
  ScanHeader header = header_with({0, 1}, 560);
  header.geometry.beam = Beam::fan;
  header.geometry.detector_spacing = 0.4;
  header.geometry.source_origin = 100;
  header.geometry.source_detector = 700;
  const Geometry geometry = resolve_geometry(header);
  EXPECT_EQ(geometry.grid.cols, 560);
  EXPECT_DOUBLE_EQ(geometry.grid.pixel_size, 0.4 / 7);
  EXPECT_EQ(geometry.center, 279.5);

  header.geometry.size = 512;
  EXPECT_DOUBLE_EQ(resolve_geometry(header).grid.pixel_size, 0.4 / 7);
  header.geometry.size.reset();
  header.geometry.pixel_size = 0.8 / 7;
  EXPECT_EQ(resolve_geometry(header).grid.cols, 280);
}

TEST(GeometryDefaults, MatlabAndScikitImagePutTheAxisOnAPixel) {
  ScanHeader header = header_with({0, 1}, 367);  // What MATLAB's radon gives for 256 pixels.
  header.geometry.convention = Convention::matlab;
  Geometry geometry = resolve_geometry(header);
  EXPECT_EQ(geometry.grid.cols, 256);
  EXPECT_EQ(geometry.grid.axis_row(), 127);
  EXPECT_EQ(geometry.center, 183);

  header.bins = 256;
  header.geometry.convention = Convention::skimage;
  geometry = resolve_geometry(header);
  EXPECT_EQ(geometry.grid.axis_col(), 128);
  EXPECT_EQ(geometry.center, 128);
}

TEST(GeometryDefaults, BinningKeepsLengthsAndTheAxis) {
  ScanHeader header = header_with({0, 1}, 101, 7);
  header.geometry.center = 40.5;  // Between the two columns of bin 20.
  PreparationOptions options;
  options.bin = 2;
  const Geometry geometry = resolve_geometry(header, options);
  EXPECT_EQ(geometry.image_shape(), (Shape{3, 50, 50}));
  EXPECT_EQ(geometry.center, 20);
  EXPECT_EQ(geometry.grid.pixel_size, 2);
}

TEST(GeometryDefaults, RefusalsNameTheFlag) {
  ScanHeader header = header_with({0, 1});
  PreparationOptions options;
  const auto resolve = [&] { resolve_geometry(header, options); };
  options.slices = {0, 2};
  EXPECT_THAT(resolve, ThrowsMessage<InputError>(HasSubstr("--slices")));
  options = {};
  options.bin = 0;
  EXPECT_THAT(resolve, ThrowsMessage<InputError>(HasSubstr("--bin")));
  options = {};
  header.geometry.beam = Beam::fan;
  EXPECT_THAT(resolve, ThrowsMessage<InputError>(HasSubstr("--source-origin")));
  header.views = 3;
  EXPECT_THAT(resolve,
              ThrowsMessage<InputError>(AllOf(HasSubstr("3 views"), HasSubstr("2 angles"))));
}

TEST(AngleSelection, IncludesBothEndsDespiteRounding) {
  std::vector<double> angles = angles_from_degrees(0, 360, 361);
  for (double& angle : angles) angle = static_cast<float>(angle);
  EXPECT_EQ(resolve_geometry(header_with(angles), selecting(0, 90)).views(), 91);
  EXPECT_EQ(resolve_geometry(header_with(angles), selecting(31, 97)).views(), 67);
}

TEST(AngleSelection, RunsAcrossAFullTurn) {
  const ScanHeader header = header_with(angles_from_degrees(0, 350, 36));
  EXPECT_THAT(resolve_geometry(header, selecting(-20, 30)).angles,
              Pointwise(DoubleNear(1e-12), angles_from_degrees(-20, 30, 6)));
  EXPECT_THAT(resolve_geometry(header, selecting(340, 30)).angles,
              Pointwise(DoubleNear(1e-12), angles_from_degrees(340, 390, 6)));
}

TEST(AngleSelection, TakesAnglesAfterManyTurnsAsDirections) {
  const ScanHeader header = header_with(angles_from_degrees(46 * 360 + 180, 46 * 360 + 350, 18));
  EXPECT_EQ(resolve_geometry(header, selecting(180, 270)).views(), 10);
  EXPECT_THAT([&] { resolve_geometry(header, selecting(0, 90)); },
              ThrowsMessage<InputError>(HasSubstr("180 to 350 degrees")));
}

TEST(AngleSelection, SortsViewsAlongAnArcThatCrossesZero) {
  constexpr double degree = std::numbers::pi / 180;
  const ScanHeader header = header_with({10 * degree, 340 * degree, 0, 350 * degree});
  EXPECT_THAT(resolve_geometry(header).angles,
              Pointwise(DoubleNear(1e-12), angles_from_degrees(340, 370, 4)));
}

TEST(AngleSelection, ShuffledViewsPrepareToTheSameScan) {
  const Scan scan = testing::scan_of({.noise = 0.01});
  Scan shuffled = scan;
  for (Index view = 0; view < scan.header.views; ++view) {
    const Index other = view * 17 % scan.header.views;
    shuffled.header.geometry.angles[view] = scan.header.geometry.angles[other];
    std::copy_n(&scan.values(other, 0, 0), scan.header.bins, &shuffled.values(view, 0, 0));
  }
  const PreparedScan prepared = prepare(shuffled).scan;
  EXPECT_EQ(prepared.geometry.angles, scan.header.geometry.angles);
  EXPECT_TRUE(prepared.sinogram == scan.values);
}

}  // namespace
}  // namespace ctrecon

#include <gmock/gmock.h>

#include <numbers>

#include "ctrecon/core/ct/fbp.hpp"
#include "ctrecon/core/ct/metrics.hpp"
#include "ctrecon/operators/error.hpp"
#include "ctrecon/operators/projector.hpp"
#include "ctrecon/phantoms/phantom.hpp"

namespace ctrecon {
namespace {

Geometry cone_around(Index size, double last_degrees, Index views) {
  Geometry cone = parallel_geometry(size, size + 9, angles_from_degrees(0, last_degrees, views));
  cone.beam = Beam::cone;
  cone.slices = size;
  cone.detector_rows = size + 9;
  cone.source_origin = 4 * static_cast<double>(size);
  cone.source_detector = 2 * cone.source_origin;
  cone.detector_spacing = 2;
  return cone;
}

Phantom ball_of_value_one(double x) { return {{{1, 0.6, 0.6, x, 0, 0, Profile::flat, 0.6}}, {}}; }

TEST(Fdk, GivesABallItsValueFromAFullTurnAShortScanAndAnOffsetDetector) {
  Geometry offset = cone_around(33, 356, 90);
  offset.bins = 28;
  offset.center = 6.3;
  for (const Geometry& geometry : {cone_around(33, 356, 90), cone_around(33, 204, 52), offset}) {
    const Array<float> image =
        filtered_back_projection(geometry, exact_sinogram(ball_of_value_one(0.2), geometry));
    for (const Index col : {14, 19, 24}) EXPECT_NEAR(image(16, 16, col), 1, 0.02);
    EXPECT_NEAR(image(21, 14, 19), 1, 0.03);
    EXPECT_NEAR(image(16, 16, 3), 0, 0.05);
  }
}

// The middle of a ball takes the same from every direction, and a cone of the half angle a is
// missing.
TEST(FbpOfLaminography, GivesTheMiddleOfABallTheShareOfTheDirectionsThatWereMeasured) {
  for (const Beam beam : {Beam::parallel, Beam::cone}) {
    Geometry geometry = cone_around(33, 354, 60);
    geometry.beam = beam;
    geometry.detector_spacing = geometry.magnification();
    geometry.lamino_angle = std::numbers::pi / 5;
    const Array<float> image =
        filtered_back_projection(geometry, exact_sinogram(ball_of_value_one(0), geometry));
    EXPECT_NEAR(image(16, 16, 16), std::cos(geometry.lamino_angle), 0.02);
    EXPECT_NEAR(missing_share(geometry), 1 - std::cos(geometry.lamino_angle), 0.005);
  }
}

TEST(Fdk, IsTheSameWithTheTunedKernelAsWithTheGeneralOne) {
  Geometry geometry = cone_around(21, 340, 18);
  geometry.center_row = 12.4;
  geometry.height = 1.5;
  const Array<float> views = exact_sinogram(ball_of_value_one(0.2), geometry),
                     tuned = filtered_back_projection(geometry, views);
  // The least tilt takes the general kernel, whose weights are the same on a full turn.
  geometry.lamino_angle = 1e-9;
  EXPECT_LT(compare_images(filtered_back_projection(geometry, views), tuned).relative_error, 1e-4);
}

TEST(Fdk, SaysThatNoFilterAppliesToVectors) {
  Geometry geometry = cone_around(9, 0, 1);
  geometry.vectors = {geometry.view_vectors(0)};
  EXPECT_THAT([&] { filtered_back_projection(geometry, Array<float>(geometry.sinogram_shape())); },
              ::testing::ThrowsMessage<InputError>(::testing::HasSubstr("no filter applies")));
}

}  // namespace
}  // namespace ctrecon

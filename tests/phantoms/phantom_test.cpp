#include "ctrecon/phantoms/phantom.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "ctrecon/core/ct/metrics.hpp"
#include "ctrecon/operators/error.hpp"
#include "ctrecon/phantoms/catalogue.hpp"
#include "ctrecon/phantoms/simulation.hpp"

namespace ctrecon {
namespace {

/// The relative distance between the closed form and the projection of a finely sampled image.
double distance_to_grid_projection(const Phantom& phantom, const Geometry& geometry) {
  Array<float> projected(geometry.sinogram_shape());
  make_projector<float>(geometry)->apply(
      sample_phantom(phantom, geometry.grid.cols, geometry.slices, 2), projected);
  return compare_images(projected, exact_sinogram(phantom, geometry)).relative_error;
}

TEST(ExactSinogram, OfADiscIsItsChordLength) {
  // 21 pixels put the unit circle at radius 10, so this disc has radius 5 and its centre at x = 2.
  const Phantom disc{{{3, 0.5, 0.5, 0.2, 0}}, {}};
  const Array<float> sinogram =
      exact_sinogram(disc, parallel_geometry(21, 21, angles_from_degrees(0, 90, 2)));
  EXPECT_NEAR(sinogram(0, 0, 12), 3 * 10, 1e-5);
  EXPECT_NEAR(sinogram(0, 0, 15), 3 * 8, 1e-5);
  EXPECT_NEAR(sinogram(1, 0, 14), 3 * 6, 1e-5);
  EXPECT_EQ(sinogram(1, 0, 16), 0);
}

TEST(ExactSinogram, OfASquareIsItsSideOrItsDiagonal) {
  const Phantom square{{}, {{1, {{0.45, 0.45}, {-0.45, 0.45}, {-0.45, -0.45}, {0.45, -0.45}}}}};
  const Array<float> sinogram =
      exact_sinogram(square, parallel_geometry(21, 21, angles_from_degrees(0, 45, 2)));
  EXPECT_NEAR(sinogram(0, 0, 14), 9, 1e-5);
  EXPECT_EQ(sinogram(0, 0, 15), 0);
  EXPECT_NEAR(sinogram(1, 0, 10), 9 * std::numbers::sqrt2, 1e-5);
}

TEST(ExactSinogram, OfASmoothHillHoldsAThirdOfItsDiscsMass) {
  const Phantom hill{{{1, 0.8, 0.5, 0, 0, 30, Profile::smooth}}, {}};
  const Array<float> view = exact_sinogram(hill, parallel_geometry(201, 201, {0.3}));
  EXPECT_NEAR(std::accumulate(view.begin(), view.end(), 0.0), std::numbers::pi * 80 * 50 / 3, 0.01);
}

TEST(ExactSinogram, OfEveryPhantomAgreesWithTheProjectorInBothBeams) {
  Geometry parallel = parallel_geometry(192, 230, angles_from_degrees(7, 300, 6));
  parallel.center += 3.3;
  parallel.grid.axis_col_offset = 2;
  parallel.grid.axis_row_offset = -1.5;
  Geometry fan = parallel;
  fan.beam = Beam::fan;
  fan.grid.pixel_size = 0.5;
  fan.source_origin = 150;
  fan.source_detector = 280;
  for (const std::string_view name : phantom_names()) {
    const double limit = name == "thin-walls" ? 0.06 : 0.025;
    EXPECT_LT(distance_to_grid_projection(make_phantom(name, 3), parallel), limit) << name;
    EXPECT_LT(distance_to_grid_projection(make_phantom(name, 3), fan), limit) << name;
  }
}

TEST(SheppLogan3d, HasThePlanePhantomsOutlineAndItsEllipsoidsMass) {
  const Phantom head = make_phantom("shepp-logan-3d");
  Geometry geometry = parallel_geometry(65, 65, {0.4});
  geometry.slices = 65;
  double mass = 0;
  for (const Ellipsoid& e : head.ellipsoids) {
    mass += e.value * 4 / 3 * std::numbers::pi * e.semi_x * e.semi_y * e.semi_z * std::pow(32, 3);
  }
  const Array<float> view = exact_sinogram(head, geometry);
  EXPECT_NEAR(std::accumulate(view.begin(), view.end(), 0.0) / mass, 1, 0.01);
  const Array<float> volume = sample_phantom(head, 65, 65);
  EXPECT_EQ(volume(32, 3, 32), 1);
  EXPECT_EQ(volume(2, 32, 32), 0);
}

TEST(Catalogue, HoldsNothingNegativeAndNothingOutsideTheUnitCircle) {
  for (const std::string_view name : phantom_names()) {
    for (const int seed : {0, 1, 2}) {
      const Array<float> image = sample_phantom(make_phantom(name, seed), 65);
      EXPECT_EQ(std::ranges::min(image), 0) << name;
      for (Index i = 0; i < image.size(); ++i) {
        const Index row = i / 65;
        if (std::hypot(row - 32, i % 65 - 32) > 32) {
          ASSERT_EQ(image[i], 0) << name;
        }
      }
    }
  }
}

TEST(Catalogue, VariesRandomPhantomsWithTheSeedAlone) {
  const auto image = [](int seed) { return sample_phantom(make_phantom("ellipses", seed), 32); };
  EXPECT_EQ(image(1), image(1));
  EXPECT_NE(image(1), image(2));
}

TEST(Catalogue, RefusesAnUnknownName) { EXPECT_THROW(make_phantom("head"), InputError); }

TEST(Simulation, GivesThePapers128PixelsIts181Bins) {
  SimulationOptions options;
  options.geometry.angles = angles_from_degrees(0, 90, 31);
  EXPECT_EQ(simulation_geometry(options).sinogram_shape(), (Shape{31, 1, 181}));
}

TEST(Simulation, GivesTheSameExactScanWithoutItsTruth) {
  SimulationOptions options;
  options.geometry.angles = angles_from_degrees(0, 90, 5);
  options.exact = true;
  const Simulation with = simulate(make_phantom("disc"), options);
  options.wants_truth = false;
  const Simulation without = simulate(make_phantom("disc"), options);
  EXPECT_EQ(with.truth.shape(), (Shape{1, 128, 128}));
  EXPECT_TRUE(without.truth.empty());
  EXPECT_TRUE(std::ranges::equal(with.scan.values, without.scan.values));
}

TEST(Simulation, SizesAFanBeamsDetectorToSeeTheCorners) {
  SimulationOptions options;
  options.geometry.angles = angles_from_degrees(0, 90, 91);
  options.geometry.beam = Beam::fan;
  options.geometry.source_origin = 40;
  options.geometry.source_detector = 100;
  options.geometry.pixel_size = 1;
  options.projector = ProjectorKernel::line;
  const Scan scan = simulate(Array<float>({32, 32}, 1), options).scan;
  // The outermost rays at most graze a corner.
  for (Index view = 0; view < 91; ++view) EXPECT_LT(scan.values(view, 0, 0), 1);
}

}  // namespace
}  // namespace ctrecon

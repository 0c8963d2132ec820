// The projectors for rays that cross slices. Each seed gives one geometry, the same everywhere.

#include <gmock/gmock.h>
#include <omp.h>

#include <numbers>

#include "ctrecon/operators/error.hpp"
#include "ctrecon/operators/projection/cone_projector.hpp"
#include "ctrecon/operators/projector.hpp"
#include "ctrecon/operators/vector3.hpp"
#include "tests/support/projector_checks.hpp"

namespace ctrecon {
namespace {

enum class Path : std::uint8_t { circle, laminography, anywhere };

class VolumeDice : testing::Dice {
 public:
  using Dice::Dice;

  Geometry roll(Path path) {
    Geometry geometry;
    geometry.beam = path == Path::circle || one_in(2) ? Beam::cone : Beam::parallel;
    geometry.slices = extent(40);
    geometry.grid = {extent(40), extent(40), one_in(2) ? 1 : 0.1, offset(2), offset(2)};
    const double pixel = geometry.grid.pixel_size;
    geometry.slice_spacing = pixel * ratio();
    geometry.height = offset(5) * geometry.slice_step();
    const double radius =
        std::hypot(geometry.grid.radius() + 2 * pixel,
                   (static_cast<double>(geometry.slices) / 2 + 6) * geometry.slice_step());
    geometry.source_origin = radius * (1 + logarithmic(0.2, 100));
    geometry.source_detector = geometry.source_origin * between(1, 7);
    geometry.detector_spacing = pixel * geometry.magnification() * ratio();
    geometry.row_spacing = geometry.slice_step() * geometry.magnification() * ratio();
    geometry.bins = extent(80);
    geometry.detector_rows = extent(50);
    geometry.center = static_cast<double>(geometry.bins - 1) / 2 + offset(6);
    geometry.center_row = geometry.central_row() + offset(one_in(5) ? 60 : 6);
    geometry.angles.resize(count(4));
    for (double& angle : geometry.angles) angle = some_angle();
    if (path == Path::laminography)
      geometry.lamino_angle = one_in(4) ? std::numbers::pi / 4 : between(-1.5, 1.5);
    for (Index view = 0; view < geometry.views() && path == Path::anywhere; ++view) {
      Geometry orbit = geometry;
      orbit.vectors.clear();
      orbit.lamino_angle = between(-1.57, 1.57);
      ViewVectors vectors = orbit.view_vectors(view);
      const double spin = some_angle();
      const Vector3 across = vectors.column_step, up = vectors.row_step;
      vectors.column_step = moved(scaled(across, std::cos(spin)), std::sin(spin), up);
      vectors.row_step = moved(scaled(up, std::cos(spin)), -std::sin(spin), across);
      const double nod = between(-0.1, 0.1) * std::min(norm(across), norm(up));
      vectors.row_step = moved(vectors.row_step, nod, orbit.central_ray(view));
      geometry.vectors.push_back(vectors);
    }
    return geometry;
  }

 private:
  double ratio() { return one_in(3) ? 1 : one_in(2) ? between(0.6, 1.6) : logarithmic(0.15, 6); }
};

class VolumeProjector : public ::testing::TestWithParam<Path> {};

TEST_P(VolumeProjector, EqualsTheReferenceAndHasItsTransposeOnEveryInstructionSet) {
  int tuned = 0;
  for (unsigned seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    const Geometry geometry = VolumeDice(seed).roll(GetParam());
    testing::expect_fast_to_match_reference(geometry, ProjectorKernel::linear);
    tuned += suits_column_kernels(geometry) ? 1 : 0;
  }
  EXPECT_EQ(tuned > 30, GetParam() == Path::circle);
}

TEST_P(VolumeProjector, GivesTheSameBitsOnAnyNumberOfThreads) {
  const int threads = omp_get_max_threads();
  for (unsigned seed = 0; seed < 6; ++seed) {
    const auto projector = make_projector<float>(VolumeDice(seed).roll(GetParam()));
    for (const bool adjoint : {false, true}) {
      omp_set_num_threads(1);
      const std::vector<float> alone = testing::applied(*projector, adjoint);
      omp_set_num_threads(3);
      EXPECT_EQ(testing::applied(*projector, adjoint), alone);
    }
  }
  omp_set_num_threads(threads);
}

INSTANTIATE_TEST_SUITE_P(Paths, VolumeProjector,
                         ::testing::Values(Path::circle, Path::laminography, Path::anywhere));

Geometry small_cone() {
  Geometry cone = parallel_geometry(24, 37, angles_from_degrees(0, 350, 15));
  cone.beam = Beam::cone;
  cone.slices = 9;
  cone.source_origin = 50;
  cone.source_detector = 80;
  cone.detector_spacing = 1.5;
  cone.center = 17.3;
  return cone;
}

TEST(ConeProjector, HasTheFanInItsMiddlePlane) {
  const Geometry cone = small_cone();
  Geometry fan = cone;
  fan.beam = Beam::fan;
  const auto of_cone = testing::applied(*make_projector<float>(cone), false),
             of_fan = testing::applied(*make_projector<float>(fan), false);
  for (Index view = 0; view < cone.views(); ++view) {
    for (Index ray = (view * 9 + 4) * 37; ray < (view * 9 + 5) * 37; ++ray)
      ASSERT_NEAR(of_cone[ray], of_fan[ray], 1e-5 * 24);
  }
}

TEST(ConeProjector, RefusesTheKernelThatItLacks) {
  EXPECT_THAT([] { make_projector<float>(small_cone(), ProjectorKernel::line); },
              ::testing::ThrowsMessage<InputError>(::testing::HasSubstr("--projector linear")));
}

}  // namespace
}  // namespace ctrecon

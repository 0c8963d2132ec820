// Seeded property tests: each seed gives one geometry, the same on every platform.

#include <fmt/core.h>
#include <gtest/gtest.h>
#include <omp.h>

#include <algorithm>
#include <numbers>

#include "tests/support/projector_checks.hpp"

namespace ctrecon {
namespace {

using testing::adjoint_error;
using testing::applied;
using testing::expect_fast_to_match_reference;

class GeometryDice : testing::Dice {
 public:
  using Dice::Dice;

  Geometry roll(Beam beam) {
    Geometry geometry;
    geometry.beam = beam;
    geometry.slices = one_in(4) ? count(3) : 1;
    geometry.grid = {.rows = extent(75), .cols = extent(75), .pixel_size = one_in(2) ? 1 : 0.1};
    if (one_in(3)) geometry.grid.axis_row_offset = offset(4);
    if (one_in(3)) geometry.grid.axis_col_offset = offset(4);
    if (beam == Beam::fan) {
      geometry.source_origin = geometry.grid.radius() * (1 + logarithmic(0.01, 100));
      geometry.source_detector = geometry.source_origin * between(1, 7);
    }
    geometry.detector_spacing = geometry.grid.pixel_size * geometry.magnification() * bin_ratio();
    geometry.bins = one_in(10) ? count(2) : count(130);
    geometry.center = static_cast<double>(geometry.bins - 1) / 2;
    if (one_in(2)) geometry.center += offset(one_in(4) ? 150 : 10);
    geometry.angles.resize(count(9));
    for (double& angle : geometry.angles) angle = some_angle();
    return geometry;
  }

 private:
  double bin_ratio() {
    if (one_in(3)) return 1;
    if (one_in(3)) return std::exp2(std::round(between(-4, 4)));
    return one_in(2) ? between(0.6, 1.6) : logarithmic(0.02, 30);
  }
};

using BeamAndKernel = std::tuple<Beam, ProjectorKernel>;

class AnyProjector : public ::testing::TestWithParam<BeamAndKernel> {
 protected:
  static Beam beam() { return std::get<0>(GetParam()); }
  static ProjectorKernel kernel() { return std::get<1>(GetParam()); }

  static Geometry wide_scan(Index rows, Index cols, Index views) {
    Geometry geometry =
        parallel_geometry(cols, std::max(rows, cols) + 9, angles_from_degrees(1, 171, views));
    geometry.grid.rows = rows;
    geometry.beam = beam();
    geometry.source_origin = geometry.source_detector = 4 * geometry.grid.radius();
    return geometry;
  }
};

TEST_P(AnyProjector, MatchesTheReferenceAndItsAdjointOnRandomGeometries) {
  for (unsigned seed = 0; seed < 200 && !HasFailure(); ++seed) {
    SCOPED_TRACE(fmt::format("seed {}", seed));
    expect_fast_to_match_reference(GeometryDice(seed).roll(beam()), kernel());
  }
}

TEST_P(AnyProjector, MatchesThemOnStacksThatFillOneOrSeveralSheaves) {
  for (unsigned seed = 0; seed < 60 && !HasFailure(); ++seed) {
    SCOPED_TRACE(fmt::format("seed {}", seed));
    Geometry geometry = GeometryDice(seed).roll(beam());
    geometry.slices = std::array{8, 11, 16, 19, 25}[seed % 5];
    expect_fast_to_match_reference(geometry, kernel());
  }
  Geometry many_views = wide_scan(20, 35, 150);
  many_views.slices = 33;
  expect_fast_to_match_reference(many_views, kernel());
}

TEST(StackProjector, MatchesTheReferenceWhereRaysRunNearlyThroughPixels) {
  Geometry geometry = parallel_geometry(67, 79, {});
  geometry.grid.rows = 70;
  geometry.slices = 8;
  for (int quarter = 0; quarter < 4; ++quarter) {
    for (const double slope : {0.0, 0.25, 0.5, 0.75, 1.0, 2.0}) {
      for (const double miss : {0.0, 1e-13, -4e-8, 3e-6, -1e-3})
        geometry.angles.push_back(quarter * std::numbers::pi / 2 + std::atan(slope) + miss);
    }
  }
  for (const double center : {37.0, 37.5}) {
    geometry.center = center;
    expect_fast_to_match_reference(geometry, ProjectorKernel::linear);
  }
}

TEST_P(AnyProjector, MatchesThemOnStacksWithHundredsOfViewsInANarrowArc) {
  Geometry geometry = wide_scan(33, 40, 1);
  geometry.slices = 9;
  geometry.angles = angles_from_degrees(10, 40, 300);
  expect_fast_to_match_reference(geometry, kernel());
}

TEST_P(AnyProjector, KeepsItsPrecisionOnLinesOf2048Pixels) {
  for (Geometry geometry : {wide_scan(40, 2048, 7), wide_scan(2048, 40, 7)}) {
    expect_fast_to_match_reference(geometry, kernel());
    geometry.slices = 8;
    expect_fast_to_match_reference(geometry, kernel());
  }
}

TEST_P(AnyProjector, KeepsItsPrecisionOnStacksWhoseRaysLieFarApart) {
  for (const double pitch : {15.0, 17.0, 200.0}) {
    Geometry geometry = wide_scan(70, 600, 9);
    geometry.slices = 8;
    geometry.detector_spacing = pitch * geometry.grid.pixel_size;
    expect_fast_to_match_reference(geometry, kernel());
  }
}

TEST_P(AnyProjector, HasAnExactAdjointInDouble) {
  for (unsigned seed = 0; seed < 100; ++seed) {
    const auto projector = make_projector<double>(GeometryDice(seed).roll(beam()), kernel());
    ASSERT_LT(adjoint_error(*projector), 1e-12) << "seed " << seed;
  }
}

TEST_P(AnyProjector, GivesTheSameBitsOnAnyNumberOfThreads) {
  Geometry geometry = wide_scan(100, 90, 40);
  const auto results_on = [&](int threads) {
    const int before = omp_get_max_threads();
    omp_set_num_threads(threads);
    const auto projector = make_projector<float>(geometry, kernel());
    const std::pair results(applied(*projector, false), applied(*projector, true));
    omp_set_num_threads(before);
    return results;
  };
  for (const Index slices : {2, 12, 20, 50}) {
    geometry.slices = slices;
    const auto serial = results_on(1);
    for (const int threads : {2, 3, 5}) EXPECT_TRUE(results_on(threads) == serial) << threads;
  }
}

INSTANTIATE_TEST_SUITE_P(
    Operators, AnyProjector,
    ::testing::Combine(::testing::Values(Beam::parallel, Beam::fan),
                       ::testing::Values(ProjectorKernel::linear, ProjectorKernel::line)),
    [](const ::testing::TestParamInfo<BeamAndKernel>& tested) {
      return fmt::format("{}{}", std::get<0>(tested.param) == Beam::fan ? "Fan" : "Parallel",
                         std::get<1>(tested.param) == ProjectorKernel::line ? "Line" : "Linear");
    });

}  // namespace
}  // namespace ctrecon

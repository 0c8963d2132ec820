#include "ctrecon/core/ct/solve.hpp"

#include <gmock/gmock.h>
#include <omp.h>

#include "ctrecon/operators/error.hpp"
#include "ctrecon/phantoms/catalogue.hpp"
#include "tests/core/ct/model/phantom_scans.hpp"

namespace ctrecon {
namespace {

using testing::disc_with_holes;
using testing::method_options;
using testing::PhantomScan;
using testing::wedge_geometry;

TEST(DefaultMethod, BeatsTvClearlyOnUniformParts) {
  const PhantomScan holes(disc_with_holes(0.5), wedge_geometry(96));
  const double tv = holes.error_with(method_options(Method::tv));
  EXPECT_LT(holes.error_with({}), 0.7 * tv);
  EXPECT_LT(tv, holes.error_with(method_options(Method::sirt)));
}

TEST(DefaultMethod, FallsBackToTvOnASmoothObjectAndSaysSo) {
  const PhantomScan smooth(make_phantom("smooth"), wedge_geometry(96));
  const Settings settings = choose_settings(smooth.scan, {}).settings;
  EXPECT_EQ(settings.options.ratio_strength, 0);
  EXPECT_THAT(settings.notes, ::testing::Contains(::testing::HasSubstr("falls back to TV")));
  EXPECT_EQ(solve(smooth.scan, settings).image,
            smooth.solve_with(method_options(Method::tv)).image);
}

TEST(DefaultMethod, RecoversAnImageProjectedOnItsOwnGridAlmostExactly) {
  PhantomScan head(make_phantom("shepp-logan"), wedge_geometry(96, 120), 0);
  head.truth = sample_phantom(make_phantom("shepp-logan"), 96);
  make_projector<float>(head.scan.geometry)->apply(head.truth, head.scan.sinogram);
  EXPECT_LT(head.error_with({}), 0.01);
}

TEST(DefaultMethod, EndsWithFspsNlsLoweringTheFirstStagesObjective) {
  const PhantomScan holes(disc_with_holes(), wedge_geometry(48));
  for (const double edge_scale : {0.0, 1.5}) {
    MethodOptions options;
    options.edge_scale = edge_scale;
    const auto stages = holes.solve_with(options).stages;
    ASSERT_EQ(stages.size(), 2U);
    // The paper's form subtracts the misfit of the empty image as a constant.
    if (edge_scale > 0) {
      EXPECT_GT(stages[0].objectives.front(), stages[0].run.objective);
    }
    EXPECT_EQ(stages[1].name, "fsps-nls");
    EXPECT_LE(stages[1].run.objective, stages[0].run.objective * (1 + 1e-6));
    EXPECT_GT(stages[1].run.objective, stages[0].run.objective * 0.9);
  }
}

TEST(DefaultMethod, GivesTheSameImageFromItsReportedSettingsOnAnyNumberOfThreads) {
  const PhantomScan holes(disc_with_holes(), wedge_geometry(100));
  const int threads = omp_get_max_threads();
  omp_set_num_threads(1);
  const Settings settings = choose_settings(holes.scan, method_options(Method::fsps, 60)).settings;
  const Array<float> first = solve(holes.scan, settings).image;
  omp_set_num_threads(2);
  EXPECT_EQ(holes.solve_with(settings.options).image, first);
  omp_set_num_threads(threads);
}

TEST(Solve, IgnoresRaysOfNoWeight) {
  PhantomScan holes(disc_with_holes(), wedge_geometry(48, 176));
  holes.scan.weights = Array<float>(holes.scan.sinogram.shape(), 1);
  for (Index view = 0; view < 46; ++view) holes.scan.weights(view, 0, 12 + view % 30) = 0;
  PhantomScan spoilt = holes;
  for (Index view = 0; view < 46; ++view) spoilt.scan.sinogram(view, 0, 12 + view % 30) = 0;
  for (const Method method : {Method::fsps, Method::fsps_nls, Method::sirt, Method::cgls}) {
    const Settings settings = choose_settings(holes.scan, method_options(method, 50)).settings;
    EXPECT_TRUE(solve(spoilt.scan, settings).image == solve(holes.scan, settings).image);
  }
}

TEST(Solve, HonoursTheSupportAndTheBounds) {
  const PhantomScan holes(disc_with_holes(), wedge_geometry(40));
  ImagePriors priors;
  priors.support = Array<float>({1, 40, 40}, 1);
  priors.support(0, 20, 20) = 0;
  for (const Method method : {Method::fsps, Method::fsps_nls, Method::sirt, Method::fbp}) {
    MethodOptions options = method_options(method, 40);
    options.bounds = Bounds{0, 0.75};
    const Array<float> image = holes.solve_with(options, priors).image;
    EXPECT_EQ(image(0, 20, 20), 0);
    EXPECT_FLOAT_EQ(std::ranges::max(image), 0.75F);
    EXPECT_EQ(std::ranges::min(image), 0);
  }
  priors.support = Array<float>({1, 8, 8});
  EXPECT_THROW(holes.solve_with({}, priors), InputError);
}

TEST(Solve, ResumesBitForBitFromEveryStageAndGrid) {
  const PhantomScan holes(disc_with_holes(), wedge_geometry(360, 90, 6));
  for (const Method method : {Method::fsps, Method::fsps_nls, Method::cgls}) {
    const Settings settings = choose_settings(holes.scan, method_options(method, 30)).settings;
    std::vector<SolverState> states;
    int steps = 0;
    SolveControl control;
    control.state_is_due = [&] { return ++steps % 8 == 3; };
    control.save_state = [&](const SolverState& state) { states.push_back(state); };
    const Solution whole = solve(holes.scan, settings, {}, control);
    ASSERT_GE(states.size(), 3U);
    for (const SolverState& state : states) {
      SolveControl resume;
      resume.resume_from = &state;
      EXPECT_TRUE(solve(holes.scan, settings, {}, resume).image == whole.image);
    }
  }
}

TEST(Solve, GivesAFullSizeImageWhenInterruptedOnACoarseGrid) {
  const PhantomScan holes(disc_with_holes(), wedge_geometry(360, 90, 6));
  int steps = 0;
  SolveControl control;
  control.progress = [&](const Progress&) { return ++steps < 30; };
  const Solution solution =
      solve(holes.scan, choose_settings(holes.scan, {}).settings, {}, control);
  EXPECT_EQ(solution.status, Status::interrupted);
  EXPECT_LT(holes.error_of(solution.image), 0.5);
}

TEST(Solve, GainsFromCouplingTheSlicesOfANoisyVolume) {
  Geometry geometry = wedge_geometry(48, 120, 30);
  geometry.slices = 6;
  const PhantomScan holes(disc_with_holes(0.5), geometry, 0.04);
  MethodOptions apart;
  apart.couple_slices = false;
  EXPECT_LT(holes.error_with({}), 0.85 * holes.error_with(apart));
}

}  // namespace
}  // namespace ctrecon

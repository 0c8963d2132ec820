#include "ctrecon/core/ct/solve.hpp"

#include <gmock/gmock.h>
#include <omp.h>

#include "ctrecon/core/ct/methods/stages.hpp"
#include "ctrecon/core/fractional/smooth_functions.hpp"
#include "ctrecon/core/fractional/sparsity_norms.hpp"
#include "ctrecon/operators/error.hpp"
#include "ctrecon/operators/gradient.hpp"
#include "ctrecon/phantoms/catalogue.hpp"
#include "tests/support/phantom_scans.hpp"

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
  MethodOptions tv = method_options(Method::tv);
  EXPECT_EQ(settings.options.tau, choose_settings(smooth.scan, tv).settings.options.tau);
  // It keeps the outline, and explores for longer.
  EXPECT_LT(smooth.error_with({}), 1.02 * smooth.error_with(tv));
}

TEST(DefaultMethod, RecoversAnImageProjectedOnItsOwnGridAlmostExactly) {
  PhantomScan head(make_phantom("shepp-logan"), wedge_geometry(96, 120), 0);
  head.truth = sample_phantom(make_phantom("shepp-logan"), 96);
  make_projector<float>(head.scan.geometry)->apply(head.truth, head.scan.sinogram);
  EXPECT_LT(head.error_with({}), 0.01);
}

TEST(DefaultMethod, LeavesMostOfTheWorkToFspsNlsWhichConvergesOnAFixedObjective) {
  const PhantomScan holes(disc_with_holes(), wedge_geometry(48));
  for (const Method method : {Method::fsps, Method::tv}) {
    const Choice choice = choose_settings(holes.scan, method_options(method));
    const Solution solution = solve(holes.scan, choice.settings);
    ASSERT_EQ(solution.stages.size(), 2U);
    const StageSummary& last = solution.stages[1];
    EXPECT_EQ(last.name, "fsps-nls");
    EXPECT_EQ(solution.status, Status::converged);
    EXPECT_GE(last.run.iterations,
              solution.stages[0].run.iterations + choice.effort.run.iterations);
    EXPECT_EQ(last.projector_calls, 2 * last.run.iterations + 3);
    EXPECT_NEAR(last.objectives.end()[-12] / last.objectives.back(), 1, 1e-3);
  }
}

TEST(FspsNls, ReachesTheMinimumOfTvThatPrimalDualStepsFindAndLowersAPoorStartToIt) {
  const PhantomScan holes(disc_with_holes(), wedge_geometry(48));
  const Settings settings = choose_settings(holes.scan, method_options(Method::tv)).settings;
  // Built from the engine's plain parts, and so apart from the model's code.
  const auto projector = make_projector<float>(holes.scan.geometry);
  const LeastSquares<float> misfit(*projector, holes.scan.sinogram);
  const Gradient<float> gradient(holes.truth.shape());
  const GroupL1Norm<float> variation(*settings.options.tau, 2);
  const auto objective = [&](const Array<float>& image) {
    std::vector<float> field(gradient.output_size()), residual(projector->output_size());
    gradient.apply(image, field);
    return variation.value(field) + misfit.value(image, residual);
  };
  const ScaledScan scaled = scale_scan(holes.scan, 1, {}, {});
  Explorer patient(scaled, *projector, {.tau = *settings.options.tau},
                   {.iterations = 3000, .first_scale = 0.1, .last_scale = 0.005},
                   Array<float>(holes.truth.shape()));
  run(patient, {.max_iterations = 3000});
  Array<float> least(holes.truth.shape());
  std::ranges::copy(patient.image(), least.begin());

  ImagePriors priors;
  priors.start = holes.solve_with(method_options(Method::sirt, 10)).image;
  const Solution solution = holes.solve_with(method_options(Method::tv), priors);
  ASSERT_EQ(solution.stages.size(), 1U);
  EXPECT_GT(objective(priors.start), 2 * objective(least));
  EXPECT_NEAR(objective(solution.image) / objective(least), 1, 0.02);
}

TEST(DefaultMethod, StartsFromAGivenImageWithoutTheIterationsOfCoarseGrids) {
  const PhantomScan holes(disc_with_holes(), wedge_geometry(360, 60, 8));
  ImagePriors priors;
  priors.start = holes.truth;
  const Settings cold = choose_settings(holes.scan, {}).settings;
  const Settings warm = choose_settings(holes.scan, {}, priors).settings;
  EXPECT_LT(*warm.options.iterations, *cold.options.iterations);
  for (const Method method : {Method::fsps, Method::fsps_nls, Method::sirt, Method::cgls}) {
    const Solution solution = holes.solve_with(method_options(method, 5), priors);
    ASSERT_EQ(solution.stages.size(), 1U);
    EXPECT_LT(holes.error_of(solution.image), 0.05);
  }
}

TEST(DefaultMethod, GivesTheSameImageWithTheHeadStartThatTheChoiceOffers) {
  PhantomScan head(make_phantom("shepp-logan"), wedge_geometry(64, 120), 0);
  make_projector<float>(head.scan.geometry)
      ->apply(sample_phantom(make_phantom("shepp-logan"), 64), head.scan.sinogram);
  const Choice choice = choose_settings(head.scan, {});
  ASSERT_FALSE(choice.head_start.empty());
  SolveControl control;
  control.resume_from = &choice.head_start;
  EXPECT_TRUE(solve(head.scan, choice.settings, {}, control).image ==
              solve(head.scan, choice.settings).image);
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

TEST(Solve, HonoursALowerBoundForEachPixelToTheLastBit) {
  const PhantomScan holes(disc_with_holes(), wedge_geometry(40));
  ImagePriors priors;
  priors.lower = Array<float>({1, 40, 40}, -1);
  for (Index col = 0; col < 40; ++col)
    priors.lower(0, 2, col) = 0.1F + 0.01F * static_cast<float>(col);
  for (const Method method :
       {Method::fsps, Method::fsps_nls, Method::sirt, Method::fbp, Method::epsa}) {
    const Array<float> image = holes.solve_with(method_options(method, 40), priors).image;
    for (Index i = 0; i < image.size(); ++i) ASSERT_GE(image[i], priors.lower[i]);
    EXPECT_LT(std::ranges::min(image), 0);
  }
  priors.upper = Array<float>({1, 40, 40}, 0.2F);
  EXPECT_THAT([&] { holes.solve_with({}, priors); },
              ::testing::ThrowsMessage<InputError>(::testing::HasSubstr("--lower-bounds")));
}

TEST(Solve, TakesTheLargestNumberOfIterationsUnderATimeLimit) {
  const PhantomScan holes(disc_with_holes(), wedge_geometry(24));
  for (const Method method :
       {Method::fsps, Method::fsps_nls, Method::adaptive_fsps, Method::epsa}) {
    MethodOptions options = method_options(method, std::numeric_limits<int>::max());
    Settings settings = choose_settings(holes.scan, options).settings;
    settings.options.max_seconds = 1e-9;
    const Solution solution = solve(holes.scan, settings);
    EXPECT_EQ(solution.status, Status::time_limit);
    EXPECT_EQ(solution.stages.size(), 1U);
  }
}

TEST(Solve, CouplesSlicesLessTheFurtherApartTheyLie) {
  Geometry geometry = wedge_geometry(32, 120, 30);
  geometry.slices = 4;
  PhantomScan holes(disc_with_holes(0.5), geometry, 0.04);
  MethodOptions apart = method_options(Method::tv);
  apart.couple_slices = false;
  const Array<float> uncoupled = holes.solve_with(apart).image;
  const auto difference_at = [&](double spacing) {
    holes.scan.geometry.row_spacing = spacing;
    return compare_images(holes.solve_with(method_options(Method::tv)).image, uncoupled)
        .relative_error;
  };
  const double cubic = difference_at(1);
  EXPECT_LT(difference_at(4), cubic / 2);
  EXPECT_LT(difference_at(1000), cubic / 10);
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

TEST(Solve, LeavesCornersThatNoRayMeetsEmpty) {
  // From 10 to 80 degrees, the corners at (-31.5, -31.5) and (31.5, 31.5) miss the detector.
  PreparedScan scan{parallel_geometry(64, 64, angles_from_degrees(10, 80, 36)), {}, {}};
  scan.sinogram = Array<float>(scan.geometry.sinogram_shape());
  for (Index ray = 0; ray < scan.sinogram.size(); ++ray) {
    const double offset = static_cast<double>(ray % 64) - 31.5;
    scan.sinogram[ray] = static_cast<float>(2 * std::sqrt(std::max(400 - offset * offset, 0.0)));
  }
  ImagePriors priors;
  priors.start = Array<float>({1, 64, 64});
  for (Index row = 0; row < 2; ++row) priors.start(0, row, 62) = priors.start(0, row, 63) = 10;
  const Solution solution = solve(scan, choose_settings(scan, {}).settings, priors);
  EXPECT_EQ(solution.image(0, 0, 63), 0);
  EXPECT_NEAR(solution.image(0, 32, 32), 1, 0.2);
}

}  // namespace
}  // namespace ctrecon

#include <gtest/gtest.h>

#include <cmath>

#include "ctrecon/core/ct/metrics.hpp"
#include "ctrecon/core/ct/solve.hpp"
#include "ctrecon/operators/error.hpp"
#include "ctrecon/operators/gradient.hpp"
#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {
namespace {

Solution solve_paper_model(const PreparedScan& scan, const MethodOptions& options,
                           const ImagePriors& priors = {}, const SolveControl& control = {}) {
  return solve(scan, choose_settings(scan, options, priors).settings, priors, control);
}

// Two flat squares, seen over 120 degrees.
class PaperModel : public ::testing::Test {
 protected:
  PaperModel() {
    for (Index row = 3; row < 13; ++row) {
      for (Index col = 3; col < 13; ++col) truth_(0, row, col) = row < 8 && col < 8 ? 0.9F : 0.4F;
    }
    project(1);
  }

  void project(double pixel_size) {
    Geometry& geometry = scan_.geometry;
    geometry = parallel_geometry(16, 23, angles_from_degrees(0, 120, 13));
    geometry.grid.pixel_size = geometry.detector_spacing = pixel_size;
    scan_.sinogram = Array<float>(geometry.sinogram_shape());
    make_projector<float>(geometry)->apply(truth_, scan_.sinogram);
  }

  double objective_of(const Array<float>& image, double tau) const {
    const Gradient<float> gradient(image.shape(), false);
    std::vector<float> differences(gradient.output_size());
    gradient.apply(image, differences);
    Array<float> projected(scan_.sinogram.shape());
    make_projector<float>(scan_.geometry)->apply(image, projected);
    double numerator = 0;
    for (const float difference : differences) numerator += tau * std::abs(difference);
    for (Index i = 0; i < projected.size(); ++i) {
      numerator += std::pow(projected[i] - scan_.sinogram[i], 2) / 2;
    }
    return numerator / std::sqrt(inner_product(differences, differences));
  }

  static MethodOptions preset(Method method, int iterations) {
    MethodOptions options;
    options.method = method;
    options.preset = Preset::paper;
    options.iterations = iterations;
    return options;
  }

  Array<float> truth_{Shape{1, 16, 16}};
  PreparedScan scan_;
};

TEST_F(PaperModel, IsSolvedByEachOfThePapersMethods) {
  for (const Method method :
       {Method::fsps_nls, Method::adaptive_fsps, Method::epsa, Method::pgsa_be}) {
    const Solution solution = solve_paper_model(scan_, preset(method, 3000));
    EXPECT_LT(compare_images(solution.image, truth_).relative_error, 0.03)
        << static_cast<int>(method);
    ASSERT_EQ(solution.stages.size(), 2);
    EXPECT_EQ(solution.stages[0].run.iterations, 50);
  }
}

TEST_F(PaperModel, ReportsTheObjectiveInTheScansUnits) {
  project(0.25);
  MethodOptions options = preset(Method::fsps, 20);
  options.tau = 0.02;
  const Solution solution = solve_paper_model(scan_, options);
  EXPECT_NEAR(solution.stages.back().run.objective / objective_of(solution.image, 0.02), 1, 1e-4);
  EXPECT_EQ(solution.status, Status::iteration_limit);
}

TEST_F(PaperModel, LeavesOutTheDifferencesAlongSlicesWhenTheyAreNotCoupled) {
  const Array<float> first = truth_;
  scan_.geometry.slices = 2;
  truth_ = Array<float>({2, 16, 16});
  std::ranges::copy(first, truth_.begin());
  std::ranges::reverse_copy(first, truth_.begin() + first.size());
  scan_.sinogram = Array<float>(scan_.geometry.sinogram_shape());
  make_projector<float>(scan_.geometry)->apply(truth_, scan_.sinogram);
  for (const Method method : {Method::fsps, Method::epsa}) {
    MethodOptions options = preset(method, 20);
    options.couple_slices = false;
    const Solution solution = solve_paper_model(scan_, options);
    EXPECT_NEAR(solution.stages.back().run.objective / objective_of(solution.image, 0.1), 1, 1e-4);
  }
}

TEST_F(PaperModel, KeepsToBoundsAndSupport) {
  MethodOptions options = preset(Method::epsa, 20);
  options.bounds = Bounds{0, 0.5};
  ImagePriors priors;
  priors.support = Array<float>(truth_.shape(), 1);
  priors.support(0, 10, 10) = 0;
  const Solution solution = solve_paper_model(scan_, options, priors);
  EXPECT_EQ(std::ranges::max(solution.image), 0.5F);
  EXPECT_EQ(solution.image(0, 10, 10), 0);
}

TEST_F(PaperModel, GivesZerosForAnEmptyScan) {
  scan_.sinogram = Array<float>(scan_.sinogram.shape());
  for (const Method method : {Method::fsps, Method::adaptive_fsps, Method::pgsa_be}) {
    const Solution solution = solve_paper_model(scan_, preset(method, 20));
    EXPECT_EQ(solution.image, Array<float>(truth_.shape()));
    EXPECT_EQ(solution.status, Status::converged);
  }
}

TEST_F(PaperModel, ResumesAnInterruptedRunBitForBitFromEitherStage) {
  for (const Method method : {Method::fsps, Method::pgsa_be}) {
    const Solution unbroken = solve_paper_model(scan_, preset(method, 40));
    for (const int stop_after : {10, 70}) {
      SolverState saved;
      int steps = 0;
      const SolveControl stopping{[&](const Progress&) { return ++steps < stop_after; },
                                  [] { return true; },
                                  [&](const SolverState& state) { saved = state; }};
      EXPECT_EQ(solve_paper_model(scan_, preset(method, 40), {}, stopping).status,
                Status::interrupted);
      SolveControl resuming;
      resuming.resume_from = &saved;
      EXPECT_EQ(solve_paper_model(scan_, preset(method, 40), {}, resuming).image, unbroken.image);
    }
  }
}

TEST_F(PaperModel, StopsAtTheTimeLimitAndSaysSo) {
  MethodOptions options = preset(Method::epsa, 5000);
  options.max_seconds = 1e-9;
  EXPECT_EQ(solve_paper_model(scan_, options).status, Status::time_limit);
}

TEST_F(PaperModel, RefusesABlurOrAMethodThatThePaperDoesNotHave) {
  MethodOptions blurred = preset(Method::fsps, 5);
  blurred.edge_scale = 1;
  EXPECT_THROW(solve_paper_model(scan_, blurred), InputError);
  EXPECT_THROW(solve_paper_model(scan_, preset(Method::sirt, 5)), InputError);
}

}  // namespace
}  // namespace ctrecon

// Each fused prior against the plain composition of an operator and a function, or its formula.

#include <gtest/gtest.h>

#include "ctrecon/core/ct/model/metric.hpp"
#include "ctrecon/core/ct/model/model.hpp"
#include "ctrecon/core/fractional/fsps.hpp"
#include "ctrecon/core/fractional/primal_dual.hpp"
#include "ctrecon/core/fractional/sparsity_norms.hpp"
#include "ctrecon/operators/blurred_gradient.hpp"
#include "ctrecon/phantoms/catalogue.hpp"
#include "tests/support/adjoint.hpp"
#include "tests/support/phantom_scans.hpp"

namespace ctrecon {
namespace {

using Floats = std::vector<float>;

ScaledScan blank_scan(const Shape& shape, Bounds bounds = {}) {
  Geometry geometry = parallel_geometry(shape[1], shape[2] + 4, angles_from_degrees(-40, 40, 9));
  geometry.grid.cols = shape[2];
  geometry.slices = shape[0];
  return {geometry, Array<float>(geometry.sinogram_shape()), {}, PixelBounds(shape, bounds)};
}

/// One prior on its own.
struct LonePrior {
  LonePrior(decltype(make_total_variation) make, const Shape& shape, ModelParameters given,
            Bounds bounds = {})
      : parameters(std::move(given)),
        scan(blank_scan(shape, bounds)),
        workspace(shape, parameters),
        prior(make({scan, parameters, BoundsAs::penalty, &workspace})) {
    prior->add_terms(problem);
  }

  const Term<float>& term() const {
    return (problem.denominator.empty() ? problem.numerator : problem.denominator).front();
  }

  ModelParameters parameters;
  ScaledScan scan;
  EdgeWorkspace workspace;
  std::unique_ptr<Prior> prior;
  TermProblem<float> problem;
};

Floats mapped(const Term<float>& term, std::span<const float> image) {
  if (term.map == nullptr) return {image.begin(), image.end()};
  Floats argument(term.map->output_size());
  term.map->apply(image, argument);
  return argument;
}

Floats mapped_back(const Term<float>& term, const Floats& slope) {
  if (term.map == nullptr) return slope;
  Floats image(term.map->input_size());
  term.map->apply_adjoint(slope, image);
  return image;
}

struct ValueAndSlope {
  double value;
  Floats slope;
};

ValueAndSlope evaluate(const Term<float>& term, std::span<const float> image,
                       double smoothing = 0) {
  const Floats argument = mapped(term, image);
  Floats cache(term.function->cache_size(std::ssize(argument))), slope(argument.size());
  const double value = term.function->value(argument, smoothing, cache);
  EXPECT_NEAR(term.function->value(argument, smoothing, {}), value, 1e-6 * std::abs(value));
  term.function->add_slope(argument, smoothing, cache, 1, slope);
  return {value, mapped_back(term, slope)};
}

void expect_close(const Floats& actual, const Floats& expected, double tolerance = 1e-5) {
  ASSERT_EQ(actual.size(), expected.size());
  for (std::size_t i = 0; i < actual.size(); ++i)
    ASSERT_NEAR(actual[i], expected[i], tolerance) << i;
}

/// Calls check(shape, parameters, the plain gradient) for awkward shapes and every form of it.
template <class Check>
void for_each_form(Check check) {
  for (const Shape& shape :
       {Shape{1, 1, 1}, {1, 9, 1}, {1, 1, 7}, {1, 40, 131}, {2, 1, 1}, {4, 13, 35}}) {
    for (const Numerator numerator : {Numerator::isotropic, Numerator::anisotropic}) {
      for (const double slice_weight : {0.0, 0.4, 1.0}) {
        SCOPED_TRACE(to_string(shape) + ", slice weight " + std::to_string(slice_weight));
        check(shape,
              ModelParameters{.tau = 0.7,
                              .numerator = numerator,
                              .slice_weight = slice_weight,
                              .strength = 1,
                              .edge_scale = 1},
              Gradient<float>(shape, slice_weight > 0, slice_weight));
      }
    }
  }
}

Index group_size(const ModelParameters& parameters, const Gradient<float>& gradient) {
  return parameters.numerator == Numerator::isotropic ? gradient.components() : 1;
}

TEST(TotalVariation, EqualsTheSmoothedNormOfTheGradient) {
  for_each_form(
      [](const Shape& shape, const ModelParameters& parameters, const Gradient<float>& gradient) {
        const LonePrior fused(make_total_variation, shape, parameters);
        const GroupL1Norm<float> norm(parameters.tau, group_size(parameters, gradient));
        const Floats image = testing::random_vector<float>(gradient.input_size(), 1);
        for (const double smoothing : {0.0, 0.9}) {
          const auto actual = evaluate(fused.term(), image, smoothing);
          const auto expected = evaluate(nonsmooth_term(&gradient, norm), image, smoothing);
          EXPECT_NEAR(actual.value, expected.value, 1e-6 * expected.value);
          expect_close(actual.slope, expected.slope);
        }
      });
}

TEST(TotalVariation, TakesTheDualStepsOfTheNormOfTheGradient) {
  for_each_form(
      [](const Shape& shape, const ModelParameters& parameters, const Gradient<float>& gradient) {
        const LonePrior fused(make_total_variation, shape, parameters);
        const GroupL1Norm<float> norm(parameters.tau, group_size(parameters, gradient));
        const auto after_two_steps = [&](const Term<float>& term) {
          const DualForm<float>& form = *term.function->dual_form();
          Floats dual(gradient.output_size()), argument;
          for (const unsigned seed : {1, 2}) {
            argument = mapped(term, testing::random_vector<float>(gradient.input_size(), seed));
            form.advance_dual(argument, 0.6, 1.7, dual);
          }
          EXPECT_EQ(form.dual_size(std::ssize(argument)), gradient.output_size());
          Floats slope(argument.size());
          form.add_dual_slope(dual, slope);
          return std::pair(dual, mapped_back(term, slope));
        };
        const auto actual = after_two_steps(fused.term());
        const auto expected = after_two_steps(nonsmooth_term(&gradient, norm));
        expect_close(actual.first, expected.first);
        expect_close(actual.second, expected.second);
        EXPECT_NEAR(fused.term().function->curvature(), gradient.squared_norm_bound(), 1e-6);
      });
}

TEST(EdgeReward, EqualsItsFormulaOnTheBlurredGradient) {
  for_each_form(
      [](const Shape& shape, ModelParameters parameters, const Gradient<float>& gradient) {
        // Far above this image's own, so that psi's slope rises from 0 at 0.04 to 1 at 0.2.
        parameters.least_edge_height = 0.2 * tuning::reward_reach;
        const LonePrior fused(make_edge_reward, shape, parameters);
        const Floats image = testing::random_vector<float>(gradient.input_size(), 1);
        fused.prior->adapt({.image = image, .misfit = 1e4});

        const BlurredGradient<float> edges(gradient, edge_blur(shape, parameters));
        Floats field = mapped({&edges, {}}, image);
        const Index group = group_size(parameters, gradient), groups = std::ssize(field) / group;
        double reward = 0;
        for (Index i = 0; i < groups; ++i) {
          double squares = 0;
          for (Index k = 0; k < group; ++k) squares += std::pow(field[i + k * groups], 2);
          const double length = std::sqrt(squares),
                       slope = std::clamp((length - 0.04) / 0.16, 0.0, 1.0);
          reward += slope < 1 ? slope * (length - 0.04) / 2 : length - 0.12;
          for (Index k = 0; k < group; ++k)
            field[i + k * groups] *= static_cast<float>(slope / (length + 1e-30));
        }
        const double divisor = 1e4 / parameters.tau - reward;
        auto actual = evaluate(fused.term(), image);
        EXPECT_NEAR((actual.value - 1) * divisor, reward, 1e-4 * reward + 1e-6);
        for (float& slope : actual.slope) slope *= static_cast<float>(divisor);
        expect_close(actual.slope, mapped_back({&edges, {}}, field), 1e-4);
      });
}

TEST(BoundPenalty, IsTheSquaredDistanceFromTheBounds) {
  const LonePrior bounds(make_bound_penalty, {1, 1, 3}, {}, {0, 1});
  const auto [value, slope] =
      evaluate(bounds.term(), Floats{-1, 0.5F, 3}, tuning::bound_stiffness / 4);
  EXPECT_NEAR(value, 4 * (1 + 4) / 2.0, 1e-6);
  expect_close(slope, {-4, 0, 8});
}

TEST(LearntLevels, AreLowestAtTheValuesBesideAMeasuredEdge) {
  // The edge between 0.5 and 1 runs along the rays. Far from it, 0.75 lies behind one across them.
  Array<float> image({1, 80, 80});
  for (Index i = 0; i < image.size(); ++i) image[i] = i % 80 < 20 ? 0.5F : 1;
  for (Index i = 40 * 80; i < image.size(); ++i)
    image[i] = i % 80 < 50 ? image[i] : std::max(0.75F, 1 - static_cast<float>(i % 80 - 50) / 80);
  const LonePrior levels(make_learnt_levels, image.shape(), {.strength = 1, .edge_scale = 1});
  levels.prior->adapt({.image = image});
  const auto at = [&](float value) {
    return evaluate(levels.term(), Floats(image.size(), value)).value;
  };
  for (const float level : {0.5F, 1.0F}) {
    EXPECT_LT(at(level), std::min({at(level - 0.03F), at(level + 0.03F), at(0.75F)}));
  }
}

TEST(KnownLevels, AreAHumpBetweenAirAndTheMaterial) {
  const LonePrior levels(make_known_levels, {1, 1, 1}, {.tau = 2, .strength = 1, .materials = {4}});
  levels.prior->adapt({.image = Floats{0}});
  // tau V(x) = tau w x (1 - x / 4)
  for (const float x : {0.0F, 1.0F, 2.0F, 3.3F, 4.0F}) {
    const double weight = 2 * tuning::known_level_weight;
    const auto [value, slope] = evaluate(levels.term(), Floats{x});
    EXPECT_NEAR(value - evaluate(levels.term(), Floats{0}).value, weight * x * (1 - x / 4), 1e-4);
    EXPECT_NEAR(slope[0], weight * (1 - x / 2), 1e-4);
  }
}

TEST(Model, HasTheSlopesOfItsValuesInEveryForm) {
  Geometry geometry = testing::wedge_geometry(24, 90, 10);
  geometry.slices = 3;
  testing::PhantomScan head(make_phantom("shepp-logan-3d"), geometry);
  head.scan.weights = Array<float>(geometry.sinogram_shape(), 0.5);
  const ScaledScan scan = scale_scan(head.scan, 1, {0.1, 0.5}, {});
  const auto projector = make_projector<float>(geometry);
  const Floats image(head.truth.begin(), head.truth.end());
  const Floats direction = testing::random_vector<float>(head.truth.size(), 5);
  for (int form = 0; form < 4; ++form) {
    ModelParameters parameters{.tau = 2, .strength = 1, .edge_scale = 1.2};
    if (form == 1) parameters.numerator = Numerator::anisotropic;
    if (form == 2) parameters.plain_norm = 2.5;
    if (form == 3) parameters.materials = {0.3, 1};
    Model model(scan, *projector, parameters, BoundsAs::penalty);
    model.adapt(image, mapped({projector.get(), {}}, image), 1, 0.1);
    auto terms = model.problem().numerator;
    terms.push_back(model.problem().denominator.front());
    for (const Term<float>& term : terms) {
      constexpr float step = 1e-3F;
      const auto moved_by = [&](float length) {
        Floats point = image;
        for (std::size_t i = 0; i < point.size(); ++i) point[i] += length * direction[i];
        return evaluate(term, point, 0.1).value;
      };
      const Floats slope = evaluate(term, image, 0.1).slope;
      EXPECT_NEAR(inner_product(slope, direction), (moved_by(step) - moved_by(-step)) / (2 * step),
                  0.02 * std::sqrt(inner_product(slope, slope)))
          << "form " << form << ", term " << &term - terms.data();
    }
  }
}

/// 0. It has no granule, so solvers take all terms through the whole image at once.
struct InOnePart final : TermFunction<float> {
  double curvature() const override { return 0; }
  double value(std::span<const float>, double, std::span<float>) const override { return 0; }
  void add_slope(std::span<const float>, double, std::span<const float>, double,
                 std::span<float>) const override {}
};

TEST(Model, TakesTheSameStepsPartByPartAsThroughTheWholeImage) {
  Geometry geometry = testing::wedge_geometry(70, 90, 10);
  geometry.slices = 3;
  const testing::PhantomScan head(make_phantom("shepp-logan-3d"), geometry);
  const ScaledScan scan = scale_scan(head.scan, 1, {0.1, 0.5}, {});
  const auto projector = make_projector<float>(geometry);
  const Floats start(head.truth.begin(), head.truth.end());
  const InOnePart nothing;
  for (const BoundsAs bounds_as : {BoundsAs::set, BoundsAs::penalty}) {
    const auto after_steps = [&](bool in_parts) {
      Model model(scan, *projector, {.tau = 2, .slice_weight = 1, .strength = 1, .edge_scale = 1.2},
                  bounds_as);
      model.adapt(start, mapped({projector.get(), {}}, start), 1, 0.1);
      TermProblem<float> problem = model.problem();
      if (!in_parts) problem.numerator.push_back(borrowed_term(nullptr, nothing));
      std::unique_ptr<FractionalSolver<float>> solver;
      if (bounds_as == BoundsAs::set) {
        solver = make_primal_dual_fsps(problem, start, {.step = 0.05});
      } else {
        solver = make_fsps_nls(problem, start, {.initial_smoothing = 0.1});
      }
      for (int step = 0; step < 5; ++step) solver->step();
      return Floats(solver->point().begin(), solver->point().end());
    };
    const Floats whole = after_steps(false);
    EXPECT_NE(whole, start);
    expect_close(after_steps(true), whole, 1e-6);
  }
}

TEST(Misfit, HasADualThatSettlesOnTheWeightedResidual) {
  ScaledScan scan = blank_scan({1, 8, 8});
  scan.weights = Array<float>(scan.sinogram.shape(), 0.25);
  std::ranges::fill(scan.sinogram, 1.0F);
  const Misfit misfit(scan);
  const Floats projection = testing::random_vector<float>(scan.sinogram.size(), 4);
  Floats dual(projection.size()), slope(dual), expected = projection;
  for (int step = 0; step < 200; ++step)
    misfit.dual_form()->advance_dual(projection, 10, 1.5, dual);
  misfit.dual_form()->add_dual_slope(dual, slope);
  for (float& value : expected) value = (value - 1) / 4;
  expect_close(slope, expected);
}

TEST(Metric, StepsFarMoreAlongTheMissingWedgeThanAcrossIt) {
  const Geometry geometry = parallel_geometry(64, 92, angles_from_degrees(-45, 45, 91));
  Metric metric(geometry, *make_projector<float>(geometry));
  metric.set_stiffness({.constant = 1 / tuning::metric_prior_share});
  const auto gain_for_stripes = [&](Index stride) {
    Floats wave(64 * 64), stepped(wave);
    for (Index i = 0; i < std::ssize(wave); ++i)
      wave[i] = std::cos(static_cast<float>(i / stride % 64) * std::numbers::pi_v<float> / 4);
    metric.inverse().apply(wave, stepped);
    return inner_product(wave, stepped) / inner_product(wave, wave);
  };
  // By the Fourier slice theorem P'P is views / (arc * frequency) where it was measured, and the
  // projector's interpolation takes a tenth off that.
  const double measured = 1 / gain_for_stripes(1) / tuning::metric_data_share;
  EXPECT_NEAR(measured, 0.9 * 91 / (std::numbers::pi / 2 / 8), 50);
  EXPECT_GT(gain_for_stripes(64), 10 * gain_for_stripes(1));
}

}  // namespace
}  // namespace ctrecon

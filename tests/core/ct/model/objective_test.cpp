#include <gtest/gtest.h>

#include "ctrecon/core/ct/model/pyramid.hpp"
#include "ctrecon/core/ct/model/regulariser.hpp"
#include "ctrecon/phantoms/catalogue.hpp"
#include "tests/core/ct/model/phantom_scans.hpp"
#include "tests/support/adjoint.hpp"

namespace ctrecon {
namespace {

/// A central difference of `function` at `point` along `direction`.
template <class Function>
double slope_along(Function function, std::span<const float> point,
                   const std::vector<float>& direction) {
  constexpr float step = 1e-3F;
  std::vector<float> ahead(point.begin(), point.end()), behind = ahead;
  for (std::size_t i = 0; i < ahead.size(); ++i) {
    ahead[i] += step * direction[i];
    behind[i] -= step * direction[i];
  }
  return (function(ahead) - function(behind)) / (2 * step);
}

TEST(EdgeReward, IsNothingForSmallGradientsAndNeverMoreThanTheirLength) {
  EdgeReward reward(1, 1, 2, 2);
  reward.set_gain(0, 1);
  EXPECT_EQ(reward.reward(std::vector{0.1F, 0.1F}), 0);
  // The slope rises from 0 at 0.2 to 1 at 1, so from there on psi(m) = m - 0.6.
  EXPECT_NEAR(reward.reward(std::vector{3.0F, 4.0F}), 4.4, 1e-6);
  EXPECT_NEAR(reward.reward(std::vector{0.6F, 0.0F}), 0.1, 1e-6);
}

TEST(Regulariser, PullsAlongTheGradientOfItsSmoothTerms) {
  const Array<float> image = sample_phantom(make_phantom("shepp-logan-3d"), 24, 3, 2);
  const auto direction = testing::random_vector<float>(image.size(), 5);
  for (int form = 0; form < 4; ++form) {
    ModelParameters model;
    model.tau = 2;
    model.strength = 1;
    model.edge_scale = 1.2;
    if (form == 1) model.numerator = Numerator::anisotropic;
    if (form == 2) model.plain_norm = 2.5;
    if (form == 3) model.materials = {0.3, 1};
    Regulariser regulariser(image.shape(), model);
    const double objective = regulariser.adapt(image, 7, 1);
    EXPECT_NEAR(regulariser.objective(image, 7), objective, 1e-6 * objective);

    std::vector<float> pull(image.size()), field(regulariser.edges().output_size());
    regulariser.update_pull(image, objective, 1, pull);
    const auto terms = [&](const std::vector<float>& point) {
      regulariser.edges().apply(point, field);
      return objective * regulariser.denominator().value(field) - regulariser.smooth_value(point);
    };
    EXPECT_NEAR(inner_product(pull, direction), slope_along(terms, image, direction),
                0.02 * std::sqrt(inner_product(pull, pull)))
        << "form " << form;
  }
}

TEST(LevelPrior, IsLowestAtTheTrustedValues) {
  LevelPrior prior;
  prior.learn(std::vector{0.5F, 0.5F, 1.0F, 1.0F, 0.75F}, std::vector{1.0F, 1.0F, 1.0F, 1.0F, 0.0F},
              0.03, 1);
  const auto at = [&](float value) { return prior.value(std::vector{value}); };
  for (const float level : {0.5F, 1.0F}) {
    EXPECT_LT(at(level), std::min({at(level - 0.03F), at(level + 0.03F), at(0.75F)}));
  }
  EXPECT_GT(at(0.75F), std::max(at(0.7F), at(0.8F)));
}

TEST(Pyramid, KeepsTheObjectInPlaceOnOddGridsAndFans) {
  for (const Beam beam : {Beam::parallel, Beam::fan}) {
    Geometry fine = parallel_geometry(101, 151, angles_from_degrees(0, 60, 121));
    fine.beam = beam;
    fine.source_origin = 300;
    fine.source_detector = 400;
    fine.center += 3.3;
    const testing::PhantomScan smooth(make_phantom("smooth"), fine, 0);
    const ScaledScan coarse = coarsen({fine, smooth.scan.sinogram, {}, smooth.truth, smooth.truth});
    EXPECT_EQ(coarse.geometry.views(), 61);
    // The bounds are averaged as an image is, so they are the coarse object.
    Array<float> projected(coarse.sinogram.shape());
    make_projector<float>(coarse.geometry)->apply(coarse.lower, projected);
    EXPECT_LT(compare_images(projected, coarse.sinogram).relative_error, 0.01);
    EXPECT_LT(smooth.error_of(refine(coarse.lower, fine)), 0.03);
  }
}

}  // namespace
}  // namespace ctrecon

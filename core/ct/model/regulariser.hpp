#pragma once

#include <memory>

#include "ctrecon/core/ct/model/edge_reward.hpp"
#include "ctrecon/core/ct/model/level_prior.hpp"
#include "ctrecon/core/ct/model/level_trust.hpp"
#include "ctrecon/core/ct/model/parameters.hpp"
#include "ctrecon/operators/gradient.hpp"

namespace ctrecon {

/// Everything but the misfit in the objective that both stages minimise,
///
///     F(x) = (tau |Dx|_1 + tau sum V(x_i) - c + misfit) / f(G D x).
///
/// V is a LevelPrior, f an EdgeReward and c is 0; or, in the paper's form, V is 0 and f a p-norm.
/// It starts as TV. `adapt` then sets its constants from an image.
class Regulariser {
 public:
  Regulariser(const Shape& shape, const ModelParameters& parameters);

  const ModelParameters& parameters() const { return parameters_; }
  const Gradient<float>& gradient() const { return gradient_; }               ///< A = D
  const ProximableFunction<float>& variation() const { return *variation_; }  ///< g
  const LinearOperator<float>& edges() const;                                 ///< K
  const ConvexFunction<float>& denominator() const;                           ///< f

  void set_materials(const std::vector<double>& values) { parameters_.materials = values; }

  /// Fits the constants to `image` and returns F there. `maturity`, from 0 to 1, phases the
  /// non-convex terms in, so that they do not fix the edges before the data have placed them.
  double adapt(std::span<const float> image, double misfit, double maturity);

  double objective(std::span<const float> image, double misfit) const;

  /// tau sum V(x_i) - c
  double smooth_value(std::span<const float> image) const;

  /// sum += factor * the gradient of smooth_value
  void add_smooth_slope(std::span<const float> image, float factor, std::span<float> sum) const;

  /// Moves `pull` by `share` of the way to the gradient of objective * f(Kx) - smooth_value.
  void update_pull(std::span<const float> image, double objective, double share,
                   std::span<float> pull) const;

  void exchange_state(StateArchive& archive);

 private:
  double variation_at(std::span<const float> image) const;
  double adapt_saturating_form(std::span<const float> image, double misfit, double maturity);

  ModelParameters parameters_;
  Index slices_, slice_size_;
  Gradient<float> gradient_;
  std::unique_ptr<ProximableFunction<float>> variation_;
  std::unique_ptr<LinearOperator<float>> edges_;       // Null when K = D.
  std::unique_ptr<ConvexFunction<float>> plain_norm_;  // f when there is no reward_.
  std::unique_ptr<EdgeReward> reward_;
  std::vector<LevelPrior> levels_;  // One for each slice, so that no slab depends on its extent.
  std::optional<LevelTrust> trust_;
  std::vector<double> slice_variations_;
  double excused_misfit_ = 0;  // c
  mutable Buffer<float> field_, field_slope_, slope_;
};

}  // namespace ctrecon

#include "ctrecon/core/ct/model/regulariser.hpp"

#include "ctrecon/core/fractional/denominators.hpp"
#include "ctrecon/core/fractional/sparsity_norms.hpp"
#include "ctrecon/operators/blurred_gradient.hpp"

namespace ctrecon {

Regulariser::Regulariser(const Shape& shape, const ModelParameters& parameters)
    : parameters_(parameters), gradient_(shape), field_(gradient_.output_size()) {
  if (parameters.numerator == Numerator::isotropic) {
    variation_ = std::make_unique<GroupL1Norm<float>>(parameters.tau, gradient_.components());
  } else {
    variation_ = std::make_unique<L1Norm<float>>(parameters.tau);
  }
  if (parameters.ratio_strength == 0) {
    denominator_ = std::make_unique<UnitDenominator<float>>();
    return;
  }
  denominator_ = std::make_unique<PNorm<float>>(parameters.denominator_norm);
  field_slope_.resize(field_.size());
  if (parameters.edge_scale > 0) {
    edges_ = std::make_unique<BlurredGradient<float>>(shape, parameters.edge_scale);
  }
}

double Regulariser::variation_at(std::span<const float> image) const {
  gradient_.apply(image, field_);
  return variation_->value(field_);
}

double Regulariser::denominator_slope(std::span<const float> image, std::span<float> slope) const {
  edges().apply(image, field_);
  denominator_->subgradient(field_, field_slope_);
  edges().apply_adjoint(field_slope_, slope);
  return denominator_->value(field_);
}

}  // namespace ctrecon

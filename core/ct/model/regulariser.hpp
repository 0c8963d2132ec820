#pragma once

#include <memory>

#include "ctrecon/core/ct/method_options.hpp"
#include "ctrecon/core/fractional/function.hpp"
#include "ctrecon/operators/gradient.hpp"

namespace ctrecon {

/// The model's settings, in a ScaledScan's units.
struct ModelParameters {
  double tau = 1;
  Numerator numerator = Numerator::isotropic;
  double edge_scale = 0;
  double denominator_norm = 2;
  double ratio_strength = 1;  ///< 0 is TV.
};

/// The image's part of the objective: g(Dx) = tau |Dx|_1 and f(Kx) = |G D x|_p.
class Regulariser {
 public:
  Regulariser(const Shape& shape, const ModelParameters& parameters);

  const ModelParameters& parameters() const { return parameters_; }
  const Gradient<float>& gradient() const { return gradient_; }
  const ProximableFunction<float>& variation() const { return *variation_; }
  const LinearOperator<float>& edges() const {
    if (edges_) return *edges_;
    return gradient_;
  }
  const ConvexFunction<float>& denominator() const { return *denominator_; }

  /// g(Dx)
  double variation_at(std::span<const float> image) const;

  /// Writes the gradient of f(Kx) with respect to x, and returns f(Kx).
  double denominator_slope(std::span<const float> image, std::span<float> slope) const;

 private:
  ModelParameters parameters_;
  Gradient<float> gradient_;
  std::unique_ptr<ProximableFunction<float>> variation_;
  std::unique_ptr<LinearOperator<float>> edges_;  // Null when K = D.
  std::unique_ptr<ConvexFunction<float>> denominator_;
  mutable Buffer<float> field_, field_slope_;
};

}  // namespace ctrecon

#include "ctrecon/core/ct/model/algebraic.hpp"

#include <algorithm>
#include <cmath>

#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {
namespace {

Buffer<float> ray_weights_of(const ScaledScan& scan) {
  if (scan.weights.empty()) return Buffer<float>(scan.sinogram.size(), 1.0F);
  return {scan.weights.begin(), scan.weights.end()};
}

// Rays that only graze the grid have tiny sums, whose inverses would blow up their noise.
float inverse_or_zero(float sum) { return sum > 1e-3F ? 1 / sum : 0; }

}  // namespace

Sirt::Sirt(const ScaledScan& scan, const LinearOperator<float>& projector, Array<float>& image)
    : scan_(scan),
      projector_(projector),
      image_(image),
      ray_scales_(ray_weights_of(scan)),
      pixel_scales_(image.size()),
      residual_(scan.sinogram.size()),
      update_(image.size(), 1.0F) {
  projector.apply_adjoint(ray_scales_, pixel_scales_);
  for (float& scale : pixel_scales_) scale = inverse_or_zero(scale);
  projector.apply(update_, residual_);
  for (std::size_t i = 0; i < residual_.size(); ++i) {
    ray_scales_[i] *= inverse_or_zero(residual_[i]);
  }
}

Step Sirt::step() {
  projector_.apply(image_, residual_);
  const double objective = sum_over(std::ssize(residual_), [&](Index i) {
    const float residual = residual_[i] - scan_.sinogram[i];
    residual_[i] = ray_scales_[i] * residual;
    return residual_[i] * residual / 2;
  });
  projector_.apply_adjoint(residual_, update_);
  for_each_index(image_.size(),
                 [&](Index i) { update_[i] = image_[i] - pixel_scales_[i] * update_[i]; });
  clamp_to_bounds(scan_, update_);
  const double change = sum_over(image_.size(), [&](Index i) {
    const float move = update_[i] - image_[i];
    image_[i] = update_[i];
    return move * move;
  });
  return {objective, change > 0 ? std::sqrt(change / inner_product(image_, image_)) : 0};
}

void Sirt::exchange_state(StateArchive& archive) { archive.array("image", image_); }

Cgls::Cgls(const ScaledScan& scan, const LinearOperator<float>& projector, Array<float>& image)
    : scan_(scan),
      projector_(projector),
      image_(image),
      weights_(ray_weights_of(scan)),
      residual_(scan.sinogram.size()),
      rays_(scan.sinogram.size()),
      slope_(image.size()),
      direction_(image.size()) {
  projector.apply(image, residual_);
  for (Index i = 0; i < scan.sinogram.size(); ++i) residual_[i] -= scan.sinogram[i];
}

Step Cgls::step() {
  const Index rays = std::ssize(rays_);
  for_each_index(rays, [&](Index i) { rays_[i] = weights_[i] * residual_[i]; });
  projector_.apply_adjoint(rays_, slope_);
  if (scan_.lower.rank() > 1) {
    for_each_index(image_.size(),
                   [&](Index i) { slope_[i] = scan_.lower[i] == scan_.upper[i] ? 0 : slope_[i]; });
  }
  const double slope = inner_product(slope_, slope_);
  const auto carry = static_cast<float>(previous_slope_ > 0 ? slope / previous_slope_ : 0);
  previous_slope_ = slope;
  for_each_index(image_.size(),
                 [&](Index i) { direction_[i] = carry * direction_[i] - slope_[i]; });

  projector_.apply(direction_, rays_);
  const double curvature =
      sum_over(rays, [&](Index i) { return weights_[i] * rays_[i] * rays_[i]; });
  const auto length =
      static_cast<float>(curvature > 0 ? -inner_product(slope_, direction_) / curvature : 0);
  for_each_index(image_.size(), [&](Index i) { image_[i] += length * direction_[i]; });
  const double objective = sum_over(rays, [&](Index i) {
    residual_[i] += length * rays_[i];
    return weights_[i] * residual_[i] * residual_[i] / 2;
  });
  const double change = length * length * inner_product(direction_, direction_);
  return {objective, change > 0 ? std::sqrt(change / inner_product(image_, image_)) : 0};
}

void Cgls::exchange_state(StateArchive& archive) {
  archive.array("image", image_);
  archive.array("residual", residual_);
  archive.array("direction", direction_);
  archive.value("previous_slope", previous_slope_);
}

}  // namespace ctrecon

#pragma once

#include "ctrecon/core/ct/model/scaled_scan.hpp"
#include "ctrecon/core/fractional/driver.hpp"

// The classical unregularised methods for min 1/2 |W (Px - b)|^2, as comparators.
// Both improve `image` in place; their arguments must outlive them.
namespace ctrecon {

/// x' = clamp(x - C P' R (Px - b)), with R and C the inverse row and column sums of the weighted P.
class Sirt final : public Solver {
 public:
  Sirt(const ScaledScan& scan, const LinearOperator<float>& projector, Array<float>& image);
  Step step() override;
  void exchange_state(StateArchive& archive) override;

 private:
  const ScaledScan& scan_;
  const LinearOperator<float>& projector_;
  Array<float>& image_;
  Buffer<float> ray_scales_, pixel_scales_, residual_, update_;
};

/// Conjugate gradients on the normal equations, without bounds but within the support.
/// Each step goes to the exact minimum along its direction, so the misfit never rises.
class Cgls final : public Solver {
 public:
  Cgls(const ScaledScan& scan, const LinearOperator<float>& projector, Array<float>& image);
  Step step() override;
  void exchange_state(StateArchive& archive) override;

 private:
  const ScaledScan& scan_;
  const LinearOperator<float>& projector_;
  Array<float>& image_;
  Buffer<float> weights_, residual_, rays_, slope_, direction_;
  double previous_slope_ = 0;  // Its squared norm.
};

}  // namespace ctrecon

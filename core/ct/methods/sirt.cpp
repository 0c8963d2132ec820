#include <cmath>

#include "ctrecon/core/ct/methods/algebraic.hpp"
#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {
namespace {

// Rays that only graze the grid have tiny sums, whose inverses would blow up their noise.
float inverse_or_zero(float sum) { return sum > 1e-3F ? 1 / sum : 0; }

/// x' = clamp(x - C P' R (Px - b)), with R and C the inverse row and column sums of the weighted P.
class Sirt final : public AlgebraicSolver {
 public:
  static constexpr const char* name = "sirt";

  Sirt(const ScaledScan& scan, const LinearOperator<float>& projector, Array<float>& image)
      : AlgebraicSolver(scan, projector, image),
        pixel_scales_(image.size()),
        update_(image.size(), 1.0F) {
    projector.apply_adjoint(weights_, pixel_scales_);
    for (float& scale : pixel_scales_) scale = inverse_or_zero(scale);
    projector.apply(update_, residual_);
    for (std::size_t i = 0; i < residual_.size(); ++i) weights_[i] *= inverse_or_zero(residual_[i]);
  }

  Step step() override {
    projector_.apply(image_, residual_);
    const double objective = sum_over(std::ssize(residual_), [&](Index i) {
      const float residual = residual_[i] - scan_.sinogram[i];
      residual_[i] = weights_[i] * residual;
      return residual_[i] * residual / 2;
    });
    projector_.apply_adjoint(residual_, update_);
    for_each_index(image_.size(),
                   [&](Index i) { update_[i] = image_[i] - pixel_scales_[i] * update_[i]; });
    scan_.bounds.project(update_);
    const double change = sum_over(image_.size(), [&](Index i) {
      const float move = update_[i] - image_[i];
      image_[i] = update_[i];
      return move * move;
    });
    return {objective, change > 0 ? std::sqrt(change / inner_product(image_, image_)) : 0};
  }

  void exchange_state(StateArchive& archive) override { archive.array("image", image_); }

 private:
  Buffer<float> pixel_scales_, update_;
};

}  // namespace

const MethodEntry sirt_method{
    .run = run_algebraic<Sirt>,
    .usual_iterations = [](const Workload&) { return tuning::sirt_iterations; },
    .footprint = algebraic_footprint};

}  // namespace ctrecon

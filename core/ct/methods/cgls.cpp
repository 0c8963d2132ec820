#include <cmath>

#include "ctrecon/core/ct/methods/algebraic.hpp"
#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {
namespace {

/// Conjugate gradients on the normal equations, without bounds but within the support.
/// Each step goes to the exact minimum along its direction, so the misfit never rises.
class Cgls final : public AlgebraicSolver {
 public:
  static constexpr const char* name = "cgls";

  Cgls(const ScaledScan& scan, const LinearOperator<float>& projector, Array<float>& image)
      : AlgebraicSolver(scan, projector, image),
        rays_(scan.sinogram.size()),
        slope_(image.size()),
        direction_(image.size()) {
    projector.apply(image, residual_);
    for (Index i = 0; i < scan.sinogram.size(); ++i) residual_[i] -= scan.sinogram[i];
  }

  Step step() override {
    const Index rays = std::ssize(rays_);
    for_each_index(rays, [&](Index i) { rays_[i] = weights_[i] * residual_[i]; });
    projector_.apply_adjoint(rays_, slope_);
    hold_fixed_pixels();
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

  void exchange_state(StateArchive& archive) override {
    archive.array("image", image_);
    archive.array("residual", residual_);
    archive.array("direction", direction_);
    archive.value("previous_slope", previous_slope_);
  }

 private:
  void hold_fixed_pixels() {
    const Index cols = image_.extent(2);
    for (Index line = 0; line < image_.size() / cols; ++line) {
      for_each_in_range({0, cols},
                        [slope = &slope_[line * cols], row = scan_.bounds.row(line)](Index i) {
                          slope[i] = row.lower[i] == row.upper[i] ? 0 : slope[i];
                        });
    }
  }

  Buffer<float> rays_, slope_, direction_;
  double previous_slope_ = 0;  // Its squared norm.
};

}  // namespace

const MethodEntry cgls_method{
    .run = run_algebraic<Cgls>,
    .usual_iterations = [](const Workload&) { return tuning::cgls_iterations; },
    .footprint = algebraic_footprint,
    .is_bounded = false};

}  // namespace ctrecon

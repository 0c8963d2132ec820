#pragma once

#include "ctrecon/core/ct/model/scaled_scan.hpp"
#include "ctrecon/core/fractional/terms.hpp"
#include "ctrecon/operators/row_filter.hpp"

namespace ctrecon {

/// The data term 1/2 |W (p - b)|^2 of the projection p = Px, with W^2 the rays' weights.
///
/// Its dual variable is preconditioned by a ramp filter R, which makes P'RP nearly flat on the
/// measured directions, so that all measured frequencies converge together.
class Misfit final : public TermFunction<float>, DualForm<float> {
 public:
  /// `scan` must outlive this.
  explicit Misfit(const ScaledScan& scan);

  double value(std::span<const float> projection) const;

  double value(std::span<const float> projection, double /*smoothing*/,
               std::span<float> /*cache*/) const override {
    return value(projection);
  }
  void add_slope(std::span<const float> projection, double smoothing, std::span<const float> cache,
                 double factor, std::span<float> sum) const override;
  bool accepts(Index size) const override { return size == scan_.sinogram.size(); }
  double curvature() const override { return 1; }
  const DualForm<float>* dual_form() const override { return this; }

 private:
  double squared_norm(const LinearOperator<float>* projector) const override;
  void advance_dual(std::span<const float> projection, double step, double relaxation,
                    std::span<float> dual) const override;
  void add_dual_slope(std::span<const float> dual, std::span<float> sum) const override;

  double ramp(double frequency) const;

  const ScaledScan& scan_;
  double ramp_limit_;
  mutable RowFilter filter_;
  mutable double filters_step_ = 0;  // The dual step that the filter is set for.
};

}  // namespace ctrecon

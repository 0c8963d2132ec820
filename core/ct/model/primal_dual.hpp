#pragma once

#include "ctrecon/core/ct/model/parameters.hpp"
#include "ctrecon/core/ct/model/scaled_scan.hpp"
#include "ctrecon/core/fractional/solver_state.hpp"
#include "ctrecon/operators/row_filter.hpp"

namespace ctrecon {

/// Over-relaxed primal-dual steps for the convex problem
///
///     min  tau |Dx|_1 + 1/2 |W (Px - b)|^2 - <pull, x>   over the bounds, with W^2 the weights.
///
/// The data term's dual step is a ramp filter M, which makes P'MP nearly flat on the measured
/// directions, so that all measured frequencies converge together. A step costs one P and one P'.
class PrimalDual {
 public:
  /// `scan` and `projector` must outlive this. Starts from 0; call `set_step_size` before `step`.
  PrimalDual(const ScaledScan& scan, const LinearOperator<float>& projector,
             const ModelParameters& parameters);

  /// Continues from `image`, at the cost of one projection.
  void start_from(std::span<const float> image);

  /// The image's step t. Both dual steps follow from it.
  void set_step_size(double step_size);

  /// Returns |x' - x| / |x'|.
  double step();

  /// The last image within the bounds.
  const Array<float>& image() const { return image_; }

  /// 1/2 |W (P image - b)|^2
  double misfit() const { return misfit_; }

  /// Whether the steps have run away: the misfit is far above that of the start.
  bool has_diverged() const { return !(misfit_ <= 100 * starting_misfit_); }

  /// Starts again from 0 with shorter steps for the data term.
  void back_off();

  std::span<float> pull() { return pull_; }
  void exchange_state(StateArchive& archive);

 private:
  double ramp(double frequency) const;
  double estimate_filtered_norm();
  double misfit_of_projected() const;
  double update_image();
  void update_gradient_dual();
  void update_data_dual();

  const ScaledScan& scan_;
  const LinearOperator<float>& projector_;
  Numerator numerator_;
  float tau_;
  bool across_slices_;
  double step_size_ = 0;
  double misfit_ = 0;
  double starting_misfit_;
  double ramp_limit_;
  double filtered_norm_ = 0;  // |P'W ramp W P|
  RowFilter filter_;

  Array<float> image_;           // x'
  Buffer<float> relaxed_;        // x
  Buffer<float> image_scratch_;  // P'Wy, then 2x' - x
  Buffer<float> pull_;
  Buffer<float> gradient_dual_;  // z
  Buffer<float> zero_row_;
  Buffer<float> root_weights_;  // W, or empty
  Buffer<float> data_dual_;     // y
  Buffer<float> projected_;     // Px
  Buffer<float> ray_scratch_;
};

}  // namespace ctrecon

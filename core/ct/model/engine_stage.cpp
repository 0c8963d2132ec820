#include "ctrecon/core/ct/model/engine_stage.hpp"

#include <algorithm>
#include <cmath>

#include "ctrecon/core/fractional/smooth_functions.hpp"

namespace ctrecon {
namespace {

/// h: the misfit and the Regulariser's smooth terms.
class SmoothPart final : public SmoothFunction<float> {
 public:
  SmoothPart(const ScaledScan& scan, const LinearOperator<float>& projector,
             const Regulariser& regulariser)
      : geometry_(scan.geometry),
        misfit_(projector, scan.sinogram, scan.weights),
        regulariser_(regulariser) {}

  Index cache_size() const override { return misfit_.cache_size(); }

  double value(std::span<const float> image, std::span<float> cache) const override {
    return misfit_.value(image, cache) + regulariser_.smooth_value(image);
  }

  void gradient(std::span<const float> image, std::span<const float> cache,
                std::span<float> output) const override {
    misfit_.gradient(image, cache, output);
    regulariser_.add_smooth_slope(image, 1, output);
  }

  /// |P|^2 is at most the longest ray times the length of all rays through one pixel.
  double lipschitz() const override {
    const auto longest_ray = std::hypot(geometry_.grid.rows, geometry_.grid.cols);
    const double rays_per_pixel = geometry_.magnification() / geometry_.detector_spacing;
    return longest_ray * std::max(rays_per_pixel, 1.0) * static_cast<double>(geometry_.views());
  }

 private:
  const Geometry& geometry_;
  LeastSquares<float> misfit_;
  const Regulariser& regulariser_;
};

Box<float> box_of(const ScaledScan& scan) {
  if (scan.lower.rank() == 1) return {scan.lower[0], scan.upper[0]};
  return {scan.lower, scan.upper};
}

}  // namespace

EngineStage::EngineStage(const ScaledScan& scan, const LinearOperator<float>& projector,
                         Regulariser& regulariser, std::span<const float> start,
                         const Options& options)
    : regulariser_(regulariser),
      smooth_part_(std::make_unique<SmoothPart>(scan, projector, regulariser)),
      bounds_(box_of(scan)) {
  const FractionalProblem<float> problem{regulariser.variation(), regulariser.gradient(),
                                         *smooth_part_,           regulariser.denominator(),
                                         regulariser.edges(),     bounds_};
  AdaptiveOptions adaptive;
  adaptive.extrapolation = 1.45;
  adaptive.initial_smoothing = options.smoothed_gradient / regulariser.parameters().tau;
  adaptive.smoothing_decay = options.smoothing_decay;
  adaptive.squared_operator_norm = regulariser.gradient().squared_norm_bound();
  const LineSearchOptions search{
      .first_fraction = 0.1, .growth = 2, .max_trials = 12, .start_near_last_step = true};
  solver_ = options.line_search ? make_fsps_nls(problem, start, adaptive, search)
                                : make_adaptive_fsps(problem, start, adaptive);
}

void EngineStage::exchange_state(StateArchive& archive) {
  regulariser_.exchange_state(archive);
  solver_->exchange_state(archive);
}

}  // namespace ctrecon

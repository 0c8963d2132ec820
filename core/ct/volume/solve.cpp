#include "ctrecon/core/ct/solve.hpp"

#include <algorithm>
#include <cmath>

#include "ctrecon/core/ct/calibrate/calibration.hpp"
#include "ctrecon/core/ct/calibrate/empty_space.hpp"
#include "ctrecon/core/ct/calibrate/fit.hpp"
#include "ctrecon/core/ct/calibrate/outline/find_outlines.hpp"
#include "ctrecon/core/ct/methods/method.hpp"
#include "ctrecon/core/ct/methods/released_state.hpp"
#include "ctrecon/core/ct/model/softening.hpp"
#include "ctrecon/core/ct/prepare/air.hpp"
#include "ctrecon/core/ct/volume/solve_share.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

/// Scaling there and back can round a value at a bound to just beyond it.
void clamp_to_given_bounds(const MethodOptions& options, const ImagePriors& priors,
                           Array<float>& image) {
  if (!options.bounds && priors.lower.empty() && priors.upper.empty()) return;
  const Bounds bounds = options.bounds.value_or(Bounds{-HUGE_VAL, HUGE_VAL});
  for (Index i = 0; i < image.size(); ++i) {
    if (image[i] == 0) continue;  // As outside a support, whatever the bounds.
    const auto bound = [&](const Array<float>& own, double shared) {
      return own.empty() ? static_cast<float>(shared) : own[i % own.size()];
    };
    image[i] = std::min(std::max(image[i], bound(priors.lower, bounds.lower)),
                        bound(priors.upper, bounds.upper));
  }
}

}  // namespace

Solution solve(const PreparedScan& scan, const Settings& settings, const ImagePriors& priors,
               const SolveControl& control) {
  return solve_share(scan, settings, priors, control, {});
}

Solution solve_share(const PreparedScan& scan, const Settings& settings, const ImagePriors& priors,
                     const SolveControl& control, const VolumeShare& share,
                     const std::function<Array<float>(ScaledScan&, double)>& adjust) {
  const MethodOptions& options = settings.options;
  validate(options);
  check_shapes(scan);
  if (!settings.estimates.contains("typical_attenuation")) {
    throw InputError("the settings are incomplete; get them from choose_settings");
  }
  const MethodEntry& method = method_entry(options);
  SolveControl own_control = control;
  Array<float> salvage;
  if (control.resume_from && method.is_regularised && is_released_state(*control.resume_from)) {
    salvage = released_image(*control.resume_from, scan.geometry.image_shape());
    own_control.resume_from = nullptr;
  }
  StageRunner runner(own_control, options.max_seconds);

  Calibration calibration = Calibration::of(settings);
  if (method.is_printed) calibration.typical_attenuation = 1;
  const double unit = calibration.unit();
  const double ray_unit = std::abs(unit) * scan.geometry.grid.pixel_size;
  ScaledScan scaled = calibrated_scan(scan, calibration, options, priors);
  std::vector<Index> emptied;
  const double rays_merged = scan.geometry.has_independent_slices() ? 2 : 4;
  const double noise =
      calibration.noise / std::pow(rays_merged, share.is_copy ? share.halvings / 2.0 : 0);
  if (couples_slices(options)) emptied = keep_air_slices_empty(scaled, noise / ray_unit);
  std::vector<OutlineFinding> outlines;
  const bool has_own_model = method.is_regularised && !method.is_printed && !plain_norm_of(options);
  if (has_own_model && options.continue_outline == true)
    outlines = find_outlines(scaled, options.materials > 0);
  if (adjust) salvage = adjust(scaled, unit);
  // Stopping early is all that regularises the others, so they begin as the whole would.
  if (adjust && (!method.is_regularised || !priors.start.empty())) salvage = {};

  if (method.is_regularised && !method.is_printed && preparation::ends_of(scan).shadow == 0) {
    keep_unseen_pixels_empty(scaled);
  }

  const ModelParameters model =
      method.is_regularised
          ? model_parameters(options, calibration,
                             share.whole != nullptr ? *share.whole : scan.geometry)
          : ModelParameters{};
  Array<float> image =
      method.run({.scan = scaled,
                  .options = options,
                  .model = model,
                  .runner = runner,
                  .start = scale_start(priors, scan.geometry, unit),
                  .salvage = std::move(salvage),
                  .objective_scale = ray_unit * ray_unit / (model.plain_norm ? std::abs(unit) : 1),
                  .volume = share});
  if (has_own_model && !share.is_copy)
    soften_inferred_edges(image, scaled, options.softening.value_or(0), model.strength);
  scaled.bounds.project(image);
  std::vector<ResidualSums> residuals;
  if (method.usual_iterations != nullptr && runner.status() != Status::interrupted) {
    residuals = measure_residuals(scaled, image, options.projector, ray_unit);
  }
  multiply(image, unit);
  clamp_to_given_bounds(options, priors, image);
  Solution solution = runner.solution(std::move(image));
  solution.empty_slices = std::move(emptied);
  solution.residuals = std::move(residuals);
  solution.outlines = std::move(outlines);
  return solution;
}

Index solver_memory(const Geometry& geometry, const MethodOptions& options) {
  // A state is part of what the solver holds.
  return 2 * working_memory(geometry, options);
}

}  // namespace ctrecon

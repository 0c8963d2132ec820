#include "ctrecon/core/ct/solve.hpp"

#include <algorithm>
#include <chrono>

#include "ctrecon/core/ct/fbp.hpp"
#include "ctrecon/core/ct/model/algebraic.hpp"
#include "ctrecon/core/ct/model/calibration.hpp"
#include "ctrecon/core/ct/model/method_traits.hpp"
#include "ctrecon/core/ct/model/ratio_method.hpp"
#include "ctrecon/core/ct/paper/paper_model.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

Solution solve_by_fbp(const ScaledScan& scan) {
  const auto start = std::chrono::steady_clock::now();
  Array<float> image = filtered_back_projection(scan.geometry, scan.sinogram);
  clamp_to_bounds(scan, image);
  const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
  const RunSummary run{.status = Status::converged, .seconds = time.count()};
  return {std::move(image), run.status, {{"fbp", run, 1, 0, {}}}};
}

template <class Algebraic>
Array<float> run_algebraic(const Stage& stage, const ScaledScan& scan, ProjectorKernel kernel,
                           Array<float> image, StageRunner& runner) {
  if (image.empty()) image = Array<float>(scan.geometry.image_shape());
  clamp_to_bounds(scan, image);
  const auto projector = make_projector<float>(scan.geometry, kernel);
  Algebraic solver(scan, *projector, image);
  runner.run(stage, solver, *projector);
  clamp_to_bounds(scan, image);
  return image;
}

Solution solve_iteratively(const ScaledScan& scan, const Geometry& unscaled,
                           const MethodOptions& options, const Calibration& calibration,
                           Array<float> start, const SolveControl& control) {
  StageRunner runner(control, options.max_seconds);
  const StoppingRule rule{.max_iterations = options.iterations.value()};
  const double unit = calibration.typical_attenuation, pixel_size = unscaled.grid.pixel_size;
  const double misfit_scale = unit * unit * pixel_size * pixel_size;
  if (options.method == Method::sirt) {
    return runner.solution(run_algebraic<Sirt>({"sirt", rule, 1, misfit_scale}, scan,
                                               options.projector, std::move(start), runner));
  }
  if (options.method == Method::cgls) {
    return runner.solution(run_algebraic<Cgls>({"cgls", rule, 1, misfit_scale}, scan,
                                               options.projector, std::move(start), runner));
  }
  const ModelParameters model = model_parameters(options, calibration, unscaled);
  const RatioJob job{scan, model, options.projector, rule.max_iterations,
                     model.plain_norm ? misfit_scale / unit : misfit_scale};
  return runner.solution(
      has_first_stage(options.method)
          ? run_both_stages(job, std::move(start), runner)
          : run_engine_alone(job, options.method == Method::fsps_nls, std::move(start), runner));
}

/// The paper's parameters are in the scan's own units, so what was calibrated goes back to them.
Solution solve_in_scan_units(const PreparedScan& scan, ScaledScan scaled, double unit,
                             const MethodOptions& options, const ImagePriors& priors,
                             const SolveControl& control) {
  if (options.materials == 0 && !options.disc_support) {
    return solve_paper_model(scan, options, priors, control);
  }
  expand_bounds(scaled);
  multiply(scaled.sinogram, unit * scan.geometry.grid.pixel_size);
  multiply(scaled.lower, unit);
  multiply(scaled.upper, unit);
  return solve_paper_model(
      {scan.geometry, std::move(scaled.sinogram), std::move(scaled.weights)}, options,
      {priors.start, {}, std::move(scaled.lower), std::move(scaled.upper)}, control);
}

}  // namespace

Solution solve(const PreparedScan& scan, const Settings& settings, const ImagePriors& priors,
               const SolveControl& control) {
  const MethodOptions& options = settings.options;
  validate(options);
  if (!settings.estimates.contains("typical_attenuation")) {
    throw InputError("the settings are incomplete; get them from choose_settings");
  }
  const Calibration calibration = Calibration::of(settings);
  const double unit = calibration.typical_attenuation;
  ScaledScan scaled = calibrated_scan(scan, calibration, options, priors);
  if (uses_paper_model(options)) {
    return solve_in_scan_units(scan, std::move(scaled), unit, options, priors, control);
  }
  Solution solution =
      options.method == Method::fbp
          ? solve_by_fbp(scaled)
          : solve_iteratively(scaled, scan.geometry, options, calibration,
                              scale_prior(priors.start, scan.geometry, unit, "--init"), control);
  multiply(solution.image, unit);
  if (const auto bounds = options.bounds; bounds && scaled.lower.rank() == 1) {
    // Scaling there and back can round a value at a bound to just beyond it.
    for (float& value : solution.image) {
      value =
          std::clamp(value, static_cast<float>(bounds->lower), static_cast<float>(bounds->upper));
    }
  }
  return solution;
}

Index solver_memory(const Geometry& geometry, const MethodOptions& options) {
  // In images and sinograms, with room for per-pixel bounds, coarse grids and one saved state.
  Index images = 9, sinograms = 9;
  if (options.method == Method::fbp) {
    images = sinograms = 4;
  } else if (is_regularised(options.method)) {
    images = geometry.slices > 1 && options.couple_slices ? 44 : 36;
    sinograms = 11;
  }
  constexpr Index projector_sinograms = 20;  // Of one slice, whatever their number.
  return static_cast<Index>(sizeof(float)) *
         (images * element_count(geometry.image_shape()) +
          sinograms * element_count(geometry.sinogram_shape()) +
          projector_sinograms * geometry.views() * geometry.bins);
}

Array<std::uint8_t> segment(const Array<float>& image, const Settings& settings) {
  Array<std::uint8_t> labels(image.shape());
  double below = 0;
  for (const double value : settings.material_values) {
    const double threshold = (below + value) / 2;
    for (Index i = 0; i < image.size(); ++i) labels[i] += image[i] > threshold ? 1 : 0;
    below = value;
  }
  return labels;
}

}  // namespace ctrecon

#include "ctrecon/core/ct/solve.hpp"

#include <algorithm>

#include "ctrecon/core/ct/fbp.hpp"
#include "ctrecon/core/ct/model/algebraic.hpp"
#include "ctrecon/core/ct/model/first_stage.hpp"
#include "ctrecon/core/ct/model/stage_runner.hpp"
#include "ctrecon/core/ct/paper/paper_model.hpp"

namespace ctrecon {

Choice choose_settings(const PreparedScan& scan, const MethodOptions& given,
                       const ImagePriors& /*priors*/, const ProgressCallback& /*progress*/) {
  validate(given);
  const MethodOptions options = uses_paper_model(given) ? with_paper_defaults(given) : given;
  Choice choice{{options, {}, {}, {}}, {}};
  choice.effort.name = "settings";
  MethodOptions& chosen = choice.settings.options;
  const double typical = typical_attenuation(scan), unit = typical > 0 ? typical : 1;
  choice.settings.estimates["typical_attenuation"] = unit;
  const double pixel = scan.geometry.grid.pixel_size;
  chosen.tau = options.tau.value_or(3 * unit * pixel * pixel);
  chosen.edge_scale = options.edge_scale.value_or(1.5);
  chosen.numerator = options.numerator.value_or(Numerator::isotropic);
  chosen.bounds = options.bounds.value_or(Bounds{});
  chosen.iterations = options.iterations.value_or(options.method == Method::cgls ? 20 : 200);
  if (options.materials > 0) choice.settings.material_values = {unit};
  return choice;
}

Solution solve(const PreparedScan& scan, const Settings& settings, const ImagePriors& priors,
               const SolveControl& control) {
  const MethodOptions& options = settings.options;
  if (uses_paper_model(options)) return solve_paper_model(scan, options, priors, control);
  if (options.method == Method::fbp) {
    return {filtered_back_projection(scan.geometry, scan.sinogram), Status::converged, {}};
  }
  const double unit = settings.estimates.at("typical_attenuation");
  const double pixel = scan.geometry.grid.pixel_size;
  const ScaledScan scaled = scale_scan(scan, unit, *options.bounds, priors);
  const auto projector = make_projector<float>(scaled.geometry, options.projector);
  Array<float> image = scale_prior(priors.start, scan.geometry, unit, "--init");
  if (image.empty()) image = Array<float>(scan.geometry.image_shape());
  StageRunner runner(control, options.max_seconds);
  const StoppingRule rule{.max_iterations = *options.iterations};
  if (options.method == Method::sirt) {
    Sirt solver(scaled, *projector, image);
    runner.run({"sirt", rule}, solver, *projector);
  } else if (options.method == Method::cgls) {
    Cgls solver(scaled, *projector, image);
    runner.run({"cgls", rule}, solver, *projector);
  } else {
    const Regulariser regulariser(
        image.shape(),
        {*options.tau / (unit * pixel * pixel), *options.numerator, *options.edge_scale,
         options.denominator_norm, options.method == Method::tv ? 0.0 : 1.0});
    FirstStage solver(scaled, *projector, regulariser, rule.max_iterations, image);
    runner.run({"first stage", rule}, solver, *projector);
    image = solver.image();
  }
  for (float& value : image) value = static_cast<float>(value * unit);
  return runner.solution(std::move(image));
}

Index solver_memory(const Geometry& geometry, const MethodOptions& /*options*/) {
  return 4 * (40 * element_count(geometry.image_shape()) +
              12 * element_count(geometry.sinogram_shape()));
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

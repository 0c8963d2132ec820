#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "ctrecon/core/ct/model/calibration.hpp"
#include "ctrecon/core/ct/model/disc_support.hpp"
#include "ctrecon/core/ct/model/first_stage.hpp"
#include "ctrecon/core/ct/model/materials.hpp"
#include "ctrecon/core/ct/model/method_traits.hpp"
#include "ctrecon/core/ct/model/pyramid.hpp"
#include "ctrecon/core/ct/model/ratio_method.hpp"
#include "ctrecon/core/ct/model/scan_character.hpp"
#include "ctrecon/core/ct/model/tune.hpp"
#include "ctrecon/core/ct/paper/paper_model.hpp"
#include "ctrecon/core/ct/solve.hpp"

namespace ctrecon {
namespace {

constexpr int first_image_iterations = 48;

/// Reads the settings off one scan. Its measurements never depend on the settings that the user
/// gave, so giving some of the chosen values back changes none of the others.
class SettingsChooser {
 public:
  SettingsChooser(const PreparedScan& scan, const MethodOptions& options, const ImagePriors& priors,
                  const ProgressCallback& progress)
      : scan_(scan),
        priors_(priors),
        control_{.progress = progress, .state_is_due = {}, .save_state = {}},
        runner_(control_, std::nullopt),
        noise_(measure_ray_noise(scan)) {
    settings_.options = options;
  }

  Choice choose() {
    MethodOptions& options = settings_.options;
    const bool is_printed = uses_paper_model(options);
    const bool needs_model = is_regularised(options.method) && !is_printed;
    if (is_printed) options = with_paper_defaults(options);
    if (!options.bounds && !is_unbounded_by_default(options.method)) options.bounds = Bounds{};
    measure_sinogram();
    if (needs_model || options.materials > 0) look_at_first_image();
    if (needs_model) {
      choose_model();
    } else if (options.method != Method::fbp) {
      options.iterations = options.iterations.value_or(options.method == Method::cgls ? 20 : 200);
    }
    calibration_.store_in(settings_);
    return {settings_, effort()};
  }

 private:
  /// The noise of all views' rays through a pixel is what TV has to outweigh.
  double tau_for(double noise) const {
    const Geometry& geometry = scan_.geometry;
    const double pixel = geometry.grid.pixel_size;
    const double rays_per_pixel = pixel * geometry.magnification() / geometry.detector_spacing;
    const double least = tune("NFLOOR", 0.005) * calibration_.typical_attenuation * pixel;
    return pixel * std::max(noise, least) *
           std::sqrt(static_cast<double>(geometry.views()) * rays_per_pixel);
  }

  /// Pixels cannot follow an edge exactly, which leaves a misfit even in data without noise.
  double misfit_level() const {
    return std::max(noise_.roughness, tune("MFLOOR", 0.25) * calibration_.typical_attenuation *
                                          scan_.geometry.grid.pixel_size);
  }

  void measure_sinogram() {
    if (const double typical = typical_attenuation(scan_); typical > 0) {
      calibration_.typical_attenuation = typical;
    }
    calibration_.noise = std::min(noise_.roughness, noise_.floor);
    const double air = estimate_air_offset(scan_, noise_.roughness);
    if (settings_.options.materials > 0) calibration_.air_offset = air;
    if (settings_.options.disc_support) calibration_.disc = fit_disc(scan_, air, noise_.roughness);
  }

  /// A short run of lightly weighted TV, which brings out the edges that were measured.
  void look_at_first_image() {
    MethodOptions trial;
    trial.projector = settings_.options.projector;
    trial.materials = settings_.options.materials;
    trial.bounds = settings_.options.bounds.value_or(Bounds{});
    trial.tau = 0.25 * tau_for(misfit_level());
    trial.numerator = Numerator::isotropic;
    Array<float> image;
    {
      const ScaledScan scaled = calibrated_scan(scan_, calibration_, trial, priors_);
      const auto projector = make_projector<float>(scaled.geometry, trial.projector);
      Regulariser regulariser(
          scaled.geometry.image_shape(),
          model_parameters(trial, calibration_, scan_.geometry));
      FirstStage solver(scaled, *projector, regulariser, {first_image_iterations, 0.1, 0.03, 0, 1});
      const double share = trial.materials > 0 ? 0.5 : 1;
      runner_.run({"settings", {.max_iterations = first_image_iterations}, share}, solver,
                  *projector);
      image = solver.image();
    }
    character_ = measure_image(image);
    calibration_.edge_height = character_.edge_height;
    settings_.estimates = {{"roughness", noise_.roughness},
                           {"detail", character_.detail},
                           {"sharpness", character_.sharpness},
                           {"unevenness", character_.unevenness}};
    if (trial.materials == 0) return;
    trial.tau = tau_for(misfit_level()) * tune("TAUM", 0.4);
    trial.edge_scale = usual_edge_scale;
    trial.ratio_strength = 1;
    calibrate_materials(scan_, trial, priors_, image, calibration_, runner_);
  }

  /// Walls a pixel or two thick between flat parts, in a sinogram far rougher than its noise.
  bool has_thin_exact_walls() const {
    return character_.sharpness > 4.8 && character_.unevenness < 0.15 &&
           noise_.roughness > 1.7 * noise_.floor && settings_.options.materials == 0;
  }

  /// An object full of edges bears less weight than a plain one.
  double plainness() const {
    return std::clamp(std::pow(tune("DET", 0.06) / (character_.detail + 1e-9), tune("DPW", 0.5)),
                      0.25, tune("DMAX", 1.3));
  }

  void choose_model() {
    MethodOptions& options = settings_.options;
    const bool thin_walls = has_thin_exact_walls();
    if (options.method == Method::tv) {
      options.edge_scale = options.denominator_norm = options.ratio_strength = std::nullopt;
    } else {
      choose_ratio(thin_walls);
    }
    const bool is_ratio = options.ratio_strength.value_or(0) > 0;
    const bool is_paper_form = options.edge_scale == 0.0;
    options.numerator = options.numerator.value_or(
        thin_walls || is_paper_form ? Numerator::anisotropic : Numerator::isotropic);
    // The reward takes back most of the contrast that TV costs, so more weight does no harm.
    double tau = thin_walls ? tau_for(noise_.floor) * (is_ratio ? tune("TAUS", 0.6) : 0.1)
                            : tau_for(misfit_level()) * plainness() *
                                  (is_ratio ? tune("TAU", 1.8) : tune("TAUTV", 1.2));
    if (options.materials > 0) tau = tau_for(misfit_level()) * tune("TAUM", 0.4);
    options.tau = options.tau.value_or(tau);
    const int on_coarsest = thin_walls              ? 220
                            : options.materials > 0 ? tune("ITM", 800)
                            : is_ratio              ? tune("IT", 720)
                                                    : 300;
    options.iterations = options.iterations.value_or(
        has_first_stage(options.method) ? iterations_on_all_grids(coarse_grid_count(scan_.geometry, options.materials > 0), on_coarsest)
                                        : 2000);
  }

  void choose_ratio(bool thin_walls) {
    MethodOptions& options = settings_.options;
    if (!options.edge_scale && thin_walls) {
      settings_.notes.emplace_back(
          "the object has thin walls and edges as sharp as the pixels, so the edge scale is small");
    }
    options.edge_scale =
        options.edge_scale.value_or(thin_walls ? 0.25 : tune("SIG", usual_edge_scale));
    if (options.edge_scale == 0.0) options.denominator_norm = options.denominator_norm.value_or(2);
    if (options.ratio_strength) return;
    const bool is_asked_for = options.denominator_norm || options.materials > 0;
    options.ratio_strength =
        is_asked_for ? 1 : std::clamp((0.7 - character_.unevenness) / 0.15, 0.0, 1.0);
    if (*options.ratio_strength < 1) {
      settings_.notes.push_back(fmt::format(
          "the object looks textured or smooth, where the ratio would invent edges, so the model "
          "falls back {} TV (--ratio-strength {:.2g})",
          *options.ratio_strength > 0 ? "towards" : "to", *options.ratio_strength));
    }
  }

  StageSummary effort() const {
    StageSummary total;
    total.name = "settings";
    total.run.status = Status::converged;
    for (const StageSummary& stage : runner_.solution({}).stages) {
      if (stage.run.status == Status::interrupted) total.run.status = Status::interrupted;
      total.run.iterations += stage.run.iterations;
      total.run.seconds += stage.run.seconds;
      total.projector_calls += stage.projector_calls;
    }
    return total;
  }

  const PreparedScan& scan_;
  const ImagePriors& priors_;
  SolveControl control_;
  StageRunner runner_;
  RayNoise noise_;
  ImageCharacter character_;
  Calibration calibration_;
  Settings settings_;
};

}  // namespace

Choice choose_settings(const PreparedScan& scan, const MethodOptions& options,
                       const ImagePriors& priors, const ProgressCallback& progress) {
  validate(options);
  return SettingsChooser(scan, options, priors, progress).choose();
}

}  // namespace ctrecon

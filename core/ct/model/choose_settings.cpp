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
#include "ctrecon/core/ct/paper/paper_model.hpp"
#include "ctrecon/core/ct/solve.hpp"

namespace ctrecon {
namespace {

constexpr int first_image_iterations = 48;
constexpr double pixel_edge_scale = 0.25;
constexpr int pixel_edge_iterations = 204;
// Known materials and exact steps leave less to TV, so tau is a smaller multiple of the noise.
constexpr double pixel_edge_weight = 0.35;
constexpr double known_material_weight = 0.4;

/// 0 at `none`, 1 at `full`, linear between them.
double share_between(double value, double none, double full) {
  return std::clamp((value - none) / (full - none), 0.0, 1.0);
}

/// Reads the settings off one scan. docs/method.md gives the rules and their reasons.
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
  /// What a ray gathers in one pixel of typical attenuation.
  double ray_unit() const {
    return calibration_.typical_attenuation * scan_.geometry.grid.pixel_size;
  }

  /// The noise of all views' rays through a pixel is what TV has to outweigh.
  double tau_for(double noise) const {
    const Geometry& geometry = scan_.geometry;
    const double pixel = geometry.grid.pixel_size;
    const double rays_per_pixel = pixel * geometry.magnification() / geometry.detector_spacing;
    const double least = 0.005 * ray_unit();
    return pixel * std::max(noise, least) *
           std::sqrt(static_cast<double>(geometry.views()) * rays_per_pixel);
  }

  /// Pixels cannot follow an edge exactly, which leaves a misfit even in data without noise.
  double misfit_level() const { return std::max(noise_.roughness, 0.25 * ray_unit()); }

  double tau_for_materials() const {
    ModelParameters known;
    known.materials = {1};
    return tau_for(misfit_level()) * known_material_weight *
           std::pow(material_weight_growth, coarse_grid_count(scan_.geometry, known));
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

  /// What the user said of the object and the projector, without any setting of the model.
  MethodOptions plain_options() const {
    MethodOptions options;
    options.projector = settings_.options.projector;
    options.materials = settings_.options.materials;
    options.bounds = settings_.options.bounds.value_or(Bounds{});
    return options;
  }

  /// A short run of lightly weighted TV, which brings out the edges that were measured.
  void look_at_first_image() {
    MethodOptions trial = plain_options();
    trial.tau = 0.25 * tau_for(misfit_level());
    trial.numerator = Numerator::isotropic;
    Array<float> image;
    {
      const ScaledScan scaled = calibrated_scan(scan_, calibration_, trial, priors_);
      const auto projector = make_projector<float>(scaled.geometry, trial.projector);
      Regulariser regulariser(scaled.geometry.image_shape(),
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
                           {"edginess", character_.edginess},
                           {"sharpness", character_.sharpness},
                           {"unevenness", character_.unevenness}};
    if (trial.materials == 0) return;
    trial.tau = tau_for_materials();
    trial.edge_scale = usual_edge_scale;
    trial.ratio_strength = 1;
    calibrate_materials(scan_, trial, priors_, image, calibration_, runner_);
  }

  /// Whether the object's edges are steps between whole pixels, as in a scan computed on this grid.
  /// A blur would only hide such edges, but without one any other object comes out ragged.
  bool has_pixel_edges() {
    const MethodOptions& options = settings_.options;
    const bool may_have = character_.unevenness < 0.25 && noise_.roughness > 1.7 * noise_.floor;
    if (!may_have || options.materials > 0) return false;
    // The trial mostly guards against a tau that is far too small. When tau is given, a plain case
    // is not worth its time.
    if (options.tau && character_.sharpness > 4.8 && character_.unevenness < 0.12) return true;

    MethodOptions trial = plain_options();
    trial.tau = tau_for(noise_.floor) * pixel_edge_weight;
    trial.numerator = Numerator::anisotropic;
    trial.edge_scale = pixel_edge_scale;
    trial.ratio_strength = 1;
    const ScaledScan scaled = calibrated_scan(scan_, calibration_, trial, priors_);
    const RatioJob job{scaled, model_parameters(trial, calibration_, scan_.geometry),
                       trial.projector, pixel_edge_iterations};
    const Array<float> image = run_both_stages(job, {}, runner_);
    const double misfit =
        misfit_of(scaled, *make_projector<float>(scaled.geometry, job.kernel), image);
    const double deviation =
        std::sqrt(2 * misfit / static_cast<double>(scaled.sinogram.size())) * ray_unit();
    return deviation < noise_.floor + 0.02 * noise_.roughness && partial_step_share(image) < 0.07;
  }

  /// An object full of edges bears less weight than a plain one.
  double plainness() const {
    return std::clamp(std::sqrt(0.06 / (character_.detail + 1e-9)), 0.25, 1.3);
  }

  void choose_model() {
    MethodOptions& options = settings_.options;
    if (options.method == Method::tv) {
      options.edge_scale = options.denominator_norm = options.ratio_strength = std::nullopt;
    } else {
      choose_ratio();
    }
    const bool is_ratio = options.ratio_strength.value_or(0) > 0;
    const bool is_unblurred = is_ratio && *options.edge_scale < unblurred_below;
    options.numerator =
        options.numerator.value_or(is_unblurred ? Numerator::anisotropic : Numerator::isotropic);

    // The reward gives back most of the contrast that TV takes, so the ratio bears more weight.
    double tau = tau_for(misfit_level()) * plainness() * (is_ratio ? 1.8 : 1.2);
    int on_coarsest = is_ratio ? 720 : 300;
    if (options.materials > 0) {
      tau = tau_for_materials();
      on_coarsest = 800;
    } else if (is_unblurred && !options.denominator_norm) {
      tau = tau_for(noise_.floor) * pixel_edge_weight;
      // An upper bound puts the densest parts in place early.
      on_coarsest = pixel_edge_iterations * (std::isfinite(options.bounds->upper) ? 1 : 6);
    }
    options.tau = options.tau.value_or(tau);
    options.iterations = options.iterations.value_or(
        has_first_stage(options.method)
            ? iterations_on_all_grids(scan_.geometry,
                                      model_parameters(options, calibration_, scan_.geometry),
                                      on_coarsest)
            : 2000);
  }

  void choose_ratio() {
    MethodOptions& options = settings_.options;
    if (!options.edge_scale && !options.denominator_norm && has_pixel_edges()) {
      options.edge_scale = pixel_edge_scale;
      settings_.notes.emplace_back(
          "the object's edges are as sharp as the pixels, so the edge scale is small");
    }
    options.edge_scale = options.edge_scale.value_or(usual_edge_scale);
    if (options.edge_scale == 0.0) options.denominator_norm = options.denominator_norm.value_or(2);
    if (options.ratio_strength) return;
    options.ratio_strength = 1;
    if (options.denominator_norm || options.materials > 0) return;
    const bool is_blurred = *options.edge_scale >= unblurred_below;
    const auto [strength, reason] = std::min<std::pair<double, std::string_view>>(
        {{share_between(character_.unevenness, 0.7, 0.55), "looks textured or smooth"},
         {share_between(character_.edginess, 1.4, 1.6), "looks smooth"},
         {is_blurred ? share_between(character_.detail, 0.4, 0.25) : 1, "looks thin-walled"},
         // Its values are then known only up to a smooth bias, which no level should be learnt
         // from.
         {overfills_detector(scan_) ? 0.3 : 1, "is wider than the detector"}});
    options.ratio_strength = strength;
    if (strength == 1) return;
    settings_.notes.push_back(fmt::format(
        "the object {}, where the ratio would invent edges, so the model falls back {} TV "
        "(--ratio-strength {:.2g})",
        reason, strength > 0 ? "towards" : "to", strength));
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

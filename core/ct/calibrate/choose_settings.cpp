#include "ctrecon/core/ct/calibrate/choose_settings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "ctrecon/core/ct/calibrate/calibration.hpp"
#include "ctrecon/core/ct/calibrate/disc_support.hpp"
#include "ctrecon/core/ct/calibrate/material_values.hpp"
#include "ctrecon/core/ct/calibrate/materials.hpp"
#include "ctrecon/core/ct/calibrate/negative_parts.hpp"
#include "ctrecon/core/ct/calibrate/outline/find_outlines.hpp"
#include "ctrecon/core/ct/methods/fsps.hpp"
#include "ctrecon/core/ct/methods/grids.hpp"
#include "ctrecon/core/ct/methods/paper.hpp"
#include "ctrecon/core/ct/methods/stack_parts.hpp"
#include "ctrecon/core/ct/prepare/air.hpp"

namespace ctrecon {
namespace {

/// 0 at `none`, 1 at `full`, linear between them.
double share_between(double value, double none, double full) {
  return std::clamp((value - none) / (full - none), 0.0, 1.0);
}

/// The other half is left to the image.
std::optional<double> half_of(std::optional<double> seconds) {
  return seconds ? std::optional(*seconds / 2) : std::nullopt;
}

/// Reads the settings off one scan. docs/method.md gives the rules and their reasons.
///
/// The rules see the scan, the method and what the user knows of the object, but no setting of the
/// model that was given. So giving one changes no other.
class SettingsChooser {
 public:
  SettingsChooser(const PreparedScan& scan, const PreparedScan& object, const Sampling* full,
                  const MethodOptions& options, const ImagePriors& priors,
                  const ProgressCallback& progress)
      : scan_(scan),
        object_(object),
        priors_(priors),
        runner_({.progress = progress, .state_is_due = {}, .save_state = {}},
                half_of(options.max_seconds)),
        own_{scan.geometry, measure_ray_noise(scan)},
        full_(full != nullptr ? *full : own_),
        ends_(preparation::ends_of(scan)) {
    settings_.options = options;
  }

  Choice choose() {
    MethodOptions& options = settings_.options;
    const MethodEntry& method = method_entry(options);
    const bool needs_model = method.is_regularised && !method.is_printed;
    if (method.is_printed) options = with_paper_defaults(options);
    if (!options.bounds && method.is_bounded) choose_bounds(method);
    calibration_.is_negative = needs_model && options.bounds->upper <= 0 &&
                               options.materials == 0 && !options.disc_support;
    measure_sinogram();
    if (needs_model || options.materials > 0) look_at_first_image();
    if (options.materials > 0) fit_materials();
    const ModelParameters automatic = needs_model ? choose_model() : ModelParameters{};
    if (!options.iterations && method.usual_iterations != nullptr) {
      options.iterations =
          method.usual_iterations({full_.geometry, automatic, !priors_.start.empty()});
    }
    calibration_.store_in(settings_);
    multiply(first_image_, calibration_.unit());
    return {settings_, effort(), std::move(head_start_), std::move(first_image_)};
  }

 private:
  /// What a ray gathers in one pixel of typical attenuation.
  double ray_unit() const {
    return calibration_.typical_attenuation * scan_.geometry.grid.pixel_size;
  }

  /// The noise of all views' rays through a pixel is what TV has to outweigh.
  double tau_for(const Geometry& geometry, double noise) const {
    const double pixel = geometry.grid.pixel_size;
    const double rows =
        geometry.has_independent_slices()
            ? 1
            : geometry.slice_step() * geometry.magnification() / geometry.row_step();
    return pixel *
           std::max(noise, tuning::least_noise * (calibration_.typical_attenuation * pixel)) *
           std::sqrt(static_cast<double>(geometry.views()) * pixel / geometry.ray_spacing() * rows);
  }

  /// The same for the noise and the pixels' own misfit.
  double unit_tau(const Sampling& sampling) const {
    const double per_pixel = calibration_.typical_attenuation * sampling.geometry.grid.pixel_size;
    return tau_for(sampling.geometry,
                   std::max(sampling.noise.roughness, tuning::pixel_misfit * per_pixel));
  }

  /// The rays' noise over the root of their number, in typical attenuations.
  double pixel_noise(const Sampling& sampling) const {
    const Geometry& geometry = sampling.geometry;
    return sampling.noise.roughness /
           (calibration_.typical_attenuation * geometry.grid.pixel_size) /
           std::sqrt(static_cast<double>(geometry.views()));
  }

  /// The directions that were measured, in degrees.
  double arc() const {
    return 180 - angular_coverage(full_.geometry.angles).missing_wedge * 180 / std::numbers::pi;
  }

  double binning() const { return own_.geometry.grid.pixel_size / full_.geometry.grid.pixel_size; }

  void choose_bounds(const MethodEntry& method) {
    MethodOptions& options = settings_.options;
    const bool is_free = options.materials == 0 && !method.is_printed && priors_.lower.empty();
    options.bounds = is_free ? bounds_shown_by(object_) : Bounds{};
    const char* reason = "the scan has negative values well beyond its noise";
    if (is_free && options.bounds->lower == 0 && needs_negative_parts(object_)) {
      options.bounds->lower = -HUGE_VAL;
      reason = "no object without negative values explains the scan";
    }
    if (options.bounds->lower == 0) return;
    settings_.notes.push_back(
        fmt::format("{}, so the image may have them (--bounds {}:{}); --bounds 0:inf forbids them",
                    reason, options.bounds->lower, options.bounds->upper));
  }

  void measure_sinogram() {
    if (const double typical = typical_attenuation(scan_); typical > 0) {
      calibration_.typical_attenuation = typical;
    }
    calibration_.noise = std::min(full_.noise.roughness, full_.noise.floor);
    if (weighs_slices_by_roughness(scan_.geometry, settings_.options))
      calibration_.slice_roughness = slice_roughness(scan_.sinogram, scan_.weights);
    if (settings_.options.materials > 0) calibration_.air_offset = ends_.air_level;
    if (settings_.options.disc_support) {
      calibration_.disc = fit_disc(scan_, ends_.air_level, own_.noise.roughness);
    }
  }

  /// What the user said of the object, the projector and the slices, with isotropic TV.
  MethodOptions tv_model(double tau) const {
    MethodOptions options;
    options.projector = settings_.options.projector;
    options.materials = settings_.options.materials;
    options.bounds = settings_.options.bounds.value_or(Bounds{});
    options.couple_slices = settings_.options.couple_slices;
    options.continue_outline = settings_.options.disc_support;
    options.tau = tau;
    options.numerator = Numerator::isotropic;
    return options;
  }

  MethodOptions ratio_model(double tau, double strength = 1) const {
    MethodOptions options = tv_model(tau);
    options.edge_scale = tuning::usual_edge_scale;
    options.ratio_strength = strength;
    options.continue_outline = true;
    return options;
  }

  MethodOptions material_model(const Sampling& sampling) const {
    const int grids = coarse_grid_count(sampling.geometry, {.materials = {1}});
    return ratio_model(unit_tau(sampling) * tuning::known_material_weight *
                       std::pow(tuning::material_weight_growth, grids));
  }

  MethodOptions pixel_edge_model() const {
    MethodOptions options =
        ratio_model(tau_for(own_.geometry, own_.noise.floor) * tuning::pixel_edge_weight);
    options.edge_scale = tuning::pixel_edge_scale;
    options.numerator = Numerator::anisotropic;
    // A wall is smooth, and would pull against steps between whole pixels.
    options.continue_outline = false;
    return options;
  }

  /// The image after one leg.
  Array<float> try_leg(const Leg& leg, const ScaledScan& scaled, const MethodOptions& trial) {
    return run_schedule({leg}, {.scan = scaled,
                                .options = trial,
                                .model = model_parameters(trial, calibration_, scan_.geometry),
                                .runner = runner_,
                                .share = 0.5,
                                .objective_scale = ray_unit() * ray_unit()});
  }

  /// A short run of lightly weighted TV, which brings out the edges that were measured.
  void look_at_first_image() {
    const MethodOptions trial = tv_model(tuning::first_image_weight * unit_tau(own_));
    const Leg leg{.engine = Engine::primal_dual,
                  .course = {.iterations = tuning::first_image_iterations,
                             .first_scale = tuning::first_image_first_step,
                             .last_scale = tuning::first_image_last_step},
                  .skips_air = true};
    ScaledScan scaled = calibrated_scan(scan_, calibration_, trial, priors_);
    if (settings_.options.materials > 0 && settings_.options.continue_outline != false)
      find_outlines(scaled, true);
    first_image_ = try_leg(leg, scaled, trial);
    character_ = measure_image(first_image_);
    const double speckle = tuning::detail_per_noise * pixel_noise(own_) *
                           std::pow(arc() / 90, tuning::speckle_arc_power);
    character_.detail =
        std::max(character_.detail - speckle, tuning::least_true_detail * character_.detail);
    // The same edges take up less of an object in finer pixels.
    character_.detail /= binning();
    calibration_.edge_height = character_.edge_height;
    settings_.estimates = {{"roughness", full_.noise.roughness},
                           {"detail", character_.detail},
                           {"edginess", character_.edginess},
                           {"sharpness", character_.sharpness},
                           {"unevenness", character_.unevenness}};
  }

  void fit_materials() {
    MethodOptions model = material_model(own_);
    if (settings_.options.continue_outline)
      model.continue_outline = settings_.options.continue_outline;
    if (model.materials == 1) {
      return calibrate_materials(scan_, model, priors_, {single_material_start(first_image_)},
                                 calibration_, runner_);
    }
    // The slices of `object_` need not be neighbours, nor those of the priors.
    const bool is_spread = &object_ != &scan_;
    const ImagePriors none, &priors = is_spread ? none : priors_;
    model.couple_slices = model.couple_slices && !is_spread;
    MethodOptions plain = ratio_model(unit_tau(own_) * plainness() * tuning::ratio_weight);
    plain.couple_slices = model.couple_slices;
    ScaledScan scaled = calibrated_scan(object_, calibration_, plain, priors);
    if (model.continue_outline == true) find_outlines(scaled, false);
    const Leg leg =
        exploring_leg(scaled.geometry, model_parameters(plain, calibration_, scaled.geometry));
    calibrate_materials(object_, model, priors,
                        flat_values_in(try_leg(leg, scaled, plain), model.materials), calibration_,
                        runner_);
  }

  /// Whether a trial of the automatic settings is the very first leg of the solve.
  bool may_begin_the_solve() const {
    const MethodOptions& given = settings_.options;
    return given.method == Method::fsps && scan_.geometry.slices == 1 && priors_.start.empty() &&
           !given.tau && !given.edge_scale && !given.numerator && !given.denominator_norm &&
           !given.ratio_strength && !given.iterations && !given.continue_outline;
  }

  /// Whether the object's edges are steps between whole pixels, as in a scan computed on this grid.
  /// A blur would only hide such edges, but without one any other object comes out ragged.
  bool has_pixel_edges() {
    const bool may_have = binning() == 1 && character_.unevenness < tuning::trial_unevenness &&
                          own_.noise.roughness > tuning::trial_roughness * own_.noise.floor;
    if (!may_have || runner_.has_stopped()) return false;
    const MethodOptions trial = pixel_edge_model();
    const ScaledScan scaled = calibrated_scan(scan_, calibration_, trial, priors_);
    const Leg leg =
        exploring_leg(scan_.geometry, model_parameters(trial, calibration_, scan_.geometry));
    if (may_begin_the_solve()) runner_.keep_state_of_next_stage(head_start_);
    const Array<float> image = try_leg(leg, scaled, trial);
    Buffer<float> projection(scaled.sinogram.size());
    make_projector<float>(scaled.geometry, trial.projector)->apply(image, projection);
    const double deviation =
        std::sqrt(2 * Misfit(scaled).value(projection) / static_cast<double>(projection.size()));
    const double excess = (deviation * ray_unit() - own_.noise.floor) / own_.noise.roughness;
    return excess < tuning::trial_misfit && partial_step_share(image) < tuning::trial_partial_steps;
  }

  /// An object full of edges bears less weight than a plain one.
  double plainness() const {
    return std::clamp(std::sqrt(tuning::usual_detail / (character_.detail + 1e-9)),
                      tuning::least_plainness, tuning::most_plainness);
  }

  /// The unevenness that a wide arc would show.
  double texture() const {
    const double share =
        std::clamp(arc(), tuning::texture_hiding_arc, tuning::texture_showing_arc) /
        tuning::texture_showing_arc;
    return character_.unevenness /
           (full_.geometry.has_level_orbit() ? std::pow(share, tuning::texture_arc_power) : 1);
  }

  /// How much of the ratio the object bears. Notes why, unless that is all or the user's choice.
  double ratio_strength(bool has_pixel_edges) {
    using namespace tuning;
    constexpr std::string_view is_wide = "is wider than the detector";
    const auto [strength, reason] = std::min<std::pair<double, std::string_view>>(
        {{share_between(texture(), textured_at, textured_from), "looks textured or smooth"},
         {share_between(character_.edginess, smooth_at, smooth_from), "looks smooth"},
         {has_pixel_edges ? 1 : share_between(character_.detail, thin_walled_at, thin_walled_from),
          "looks thin-walled"},
         {ends_.shadow > 0 ? wide_object_strength : 1, is_wide}});
    if (strength < 1 && !settings_.options.ratio_strength) {
      settings_.notes.push_back(fmt::format(
          "the object {}, where the ratio would invent edges, so the model falls back {} TV "
          "(--ratio-strength {:.2g})",
          reason, strength > 0 ? "towards" : "to", strength));
      if (reason != is_wide) settings_.note_on_looks = settings_.notes.back();
    }
    return strength;
  }

  /// None where the faces of the object are known, or lie outside the image.
  double softening() const {
    const bool is_confined = settings_.options.disc_support || !priors_.support.empty() ||
                             !priors_.lower.empty() || !priors_.upper.empty();
    if (is_confined || ends_.shadow > 0 || !full_.geometry.has_level_orbit()) return 0;
    return tuning::softening * std::sqrt(pixel_noise(full_)) * std::pow((180 - arc()) / 120, 3);
  }

  MethodOptions automatic_model() {
    const MethodOptions& given = settings_.options;
    if (given.materials > 0) {
      return given.method == Method::tv ? tv_model(*material_model(full_).tau)
                                        : material_model(full_);
    }
    const double tau = unit_tau(full_) * plainness();
    if (given.method == Method::tv) return tv_model(tau * tuning::tv_weight);
    const bool leaves_a_choice = !given.tau || !given.edge_scale || !given.numerator ||
                                 !given.ratio_strength || !given.iterations ||
                                 !given.continue_outline || !given.softening;
    const bool is_sharp = leaves_a_choice && has_pixel_edges();
    const double strength = ratio_strength(is_sharp);
    if (!is_sharp || strength < 1) head_start_.clear();
    if (strength == 0) return ratio_model(tau * tuning::tv_weight, 0);
    if (!is_sharp) {
      MethodOptions usual =
          ratio_model(tau * std::lerp(tuning::tv_weight, tuning::ratio_weight, strength), strength);
      usual.softening = softening();
      return usual;
    }
    if (!given.edge_scale) {
      settings_.notes.emplace_back(
          "the object's edges are as sharp as the pixels, so the edge scale is small");
    }
    MethodOptions sharp = pixel_edge_model();
    sharp.ratio_strength = strength;
    return sharp;
  }

  /// Fills in the settings of the model, and returns the one that nothing given has changed.
  ModelParameters choose_model() {
    const MethodOptions automatic = automatic_model();
    MethodOptions& options = settings_.options;
    if (options.method == Method::tv) {
      options.edge_scale = options.denominator_norm = options.ratio_strength = std::nullopt;
    }
    if (!options.tau) options.tau = automatic.tau;
    if (!options.numerator) options.numerator = automatic.numerator;
    if (!options.edge_scale) options.edge_scale = automatic.edge_scale;
    if (!options.ratio_strength) options.ratio_strength = automatic.ratio_strength;
    if (!options.continue_outline) options.continue_outline = automatic.continue_outline;
    if (!options.softening) options.softening = automatic.softening.value_or(0);
    return model_parameters(automatic, calibration_, full_.geometry);
  }

  StageSummary effort() const {
    StageSummary total;
    total.name = "settings";
    Solution trials = runner_.solution({});
    if (!head_start_.empty()) trials.stages.pop_back();  // The solve counts it as its own.
    total.run.status = runner_.has_stopped() ? trials.status : Status::converged;
    total.run.seconds = runner_.seconds_gone();
    for (const StageSummary& stage : trials.stages) {
      total.run.iterations += stage.run.iterations;
      total.projector_calls += stage.projector_calls;
      total.restarts += stage.restarts;
    }
    return total;
  }

  const PreparedScan& scan_;
  const PreparedScan& object_;  // Shows all parts of the object, where `scan_` may be one slice.
  const ImagePriors& priors_;
  StageRunner runner_;
  Sampling own_, full_;
  DetectorEnds ends_;
  Array<float> first_image_;
  ImageCharacter character_;
  Calibration calibration_;
  Settings settings_;
  SolverState head_start_;
};

}  // namespace

Choice choose_settings(const PreparedScan& scan, const MethodOptions& options,
                       const ImagePriors& priors, const ProgressCallback& progress) {
  validate(options);
  check_shapes(scan);
  return SettingsChooser(scan, scan, nullptr, options, priors, progress).choose();
}

Index spread_slice_count(const Geometry& stack, const MethodOptions& options) {
  if (stack.slices == 1 || options.materials == 1) return 0;
  if (options.materials > 1) return std::min<Index>(stack.slices, tuning::material_slices);
  const MethodEntry& method = method_entry(options);
  const bool reads_signs = !options.bounds && method.is_bounded && !method.is_printed;
  return reads_signs ? std::min<Index>(stack.slices, tuning::signing_slices) : 0;
}

Choice choose_settings(const PreparedScan& slice, const PreparedScan& spread,
                       const MethodOptions& options, const ImagePriors& priors,
                       const ProgressCallback& progress) {
  return SettingsChooser(slice, spread, nullptr, options, priors, progress).choose();
}

Choice choose_settings(const PreparedScan& copy, const Sampling& full, const MethodOptions& options,
                       const ImagePriors& priors, const ProgressCallback& progress) {
  return SettingsChooser(copy, copy, &full, options, priors, progress).choose();
}

}  // namespace ctrecon

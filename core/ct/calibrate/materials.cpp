#include "ctrecon/core/ct/calibrate/materials.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "ctrecon/core/ct/calibrate/linear_fit.hpp"
#include "ctrecon/core/ct/calibrate/outline/find_outlines.hpp"
#include "ctrecon/core/ct/methods/grids.hpp"
#include "ctrecon/core/ct/methods/stages.hpp"
#include "ctrecon/core/ct/prepare/statistics.hpp"

namespace ctrecon {
namespace {

bool rises_up_to(const Linearisation& curve, double largest) {
  for (int k = 0; k <= 10; ++k) {
    const double value = largest * k / 10;
    if (!(curve[0] + value * (2 * curve[1] + 3 * value * curve[2]) > 0)) return false;
  }
  return true;
}

/// Alternates a few steps on the image with a fit of the measured values to the path lengths in
/// each material. The densest material keeps its value, and the curve's scale adapts to it.
class MaterialFit final : public Solver {
 public:
  MaterialFit(ScaledScan scan, const ModelParameters& model, ProjectorKernel kernel)
      : scan_(std::move(scan)),
        measured_(scan_.sinogram),
        projector_(make_projector<float>(scan_.geometry, kernel)),
        stage_(scan_, *projector_, model,
               {.iterations = tuning::material_fit_iterations,
                .first_scale = tuning::first_step,
                .last_scale = tuning::last_step,
                .phase_in_start = tuning::phase_in_start,
                .phase_in_end = tuning::phase_in_end},
               Buffer<float>(projector_->input_size())),
        materials_(model.materials) {}

  Step step() override {
    Step step = stage_.step();
    ++iteration_;
    if (iteration_ % tuning::steps_per_material_fit == 0 &&
        iteration_ > tuning::steps_per_material_fit)
      refit();
    return step;
  }

  // The choice of settings is repeated, not resumed.
  void exchange_state(StateArchive& /*archive*/) override {}

  const LinearOperator<float>& projector() const { return *projector_; }
  const Linearisation& curve() const { return curve_; }
  const std::vector<double>& materials() const { return materials_; }

 private:
  /// For each material, the path lengths through it and all denser ones.
  std::vector<Array<float>> path_lengths() const {
    // Early images are grey, and only their rounded form tells the scale. Later, rounding misleads.
    const double progress = static_cast<double>(iteration_) / tuning::material_fit_iterations;
    const double hardness =
        std::lerp(tuning::material_hardness, 1.0,
                  std::clamp((progress - tuning::softening_start) /
                                 (tuning::softening_end - tuning::softening_start),
                             0.0, 1.0));
    std::vector<Array<float>> paths;
    Array<float> share(scan_.geometry.image_shape());
    const std::span<const float> image = stage_.image();
    const Index cols = share.extent(2);
    double below = 0;
    for (const double level : materials()) {
      const auto share_of = [=](double value) { return (value - below) / (level - below); };
      for (Index line = 0; line < share.size() / cols; ++line) {
        const float* upper = scan_.bounds.row(line).upper;
        for (Index col = 0, i = line * cols; col < cols; ++col, ++i) {
          const double most = std::clamp(share_of(upper[col]), 0.0, 1.0);
          share[i] = static_cast<float>(
              std::clamp((share_of(image[i]) - 0.5) * hardness + 0.5, 0.0, most));
        }
      }
      projector_->apply(share, paths.emplace_back(measured_.shape()));
      below = level;
    }
    return paths;
  }

  void refit() {
    const std::vector<Array<float>> paths = path_lengths();
    const Index count = std::ssize(paths);
    const double largest = *std::max_element(measured_.begin(), measured_.end());
    if (!(largest > 0)) return;
    for (Index degree = 3; degree >= 1; --degree) {
      LinearFit fit(degree + count - 1);
      std::vector<double> terms(degree + count - 1);
      for (Index ray = 0; ray < measured_.size(); ++ray) {
        terms[0] = measured_[ray] / largest;
        for (Index j = 1; j < degree; ++j) terms[j] = terms[j - 1] * terms[0];
        for (Index k = 0; k + 1 < count; ++k) terms[degree + k] = paths[k + 1][ray] - paths[k][ray];
        fit.add(terms, materials().back() * paths.back()[ray],
                scan_.weights.empty() ? 1 : scan_.weights[ray]);
      }
      if (accept(fit.solve(), degree, largest)) return;
    }
  }

  bool accept(const std::vector<double>& solution, Index degree, double largest) {
    Linearisation curve{};
    for (Index j = 0; j < degree; ++j) curve[j] = solution[j] / std::pow(largest, j + 1);
    std::vector<double> levels(solution.begin() + degree, solution.end());
    levels.push_back(materials().back());
    const bool ascending =
        std::adjacent_find(levels.begin(), levels.end(), std::greater_equal()) == levels.end();
    // If the densest material is rare, a curve near 0 would fit its short paths best.
    if (linearised(curve, largest) < tuning::least_material_scale * largest) return false;
    if (!rises_up_to(curve, largest) || !ascending || !(levels.front() > 0)) return false;
    curve_ = curve;
    materials_ = levels;
    stage_.model().set_materials(levels);
    for (Index ray = 0; ray < measured_.size(); ++ray) {
      scan_.sinogram[ray] = static_cast<float>(linearised(curve, measured_[ray]));
    }
    return true;
  }

  ScaledScan scan_;
  Array<float> measured_;
  std::unique_ptr<LinearOperator<float>> projector_;
  Explorer stage_;
  std::vector<double> materials_;
  Linearisation curve_{1, 0, 0};
  int iteration_ = 0;
};

}  // namespace

double single_material_start(const Array<float>& first_image) {
  std::vector<float> matter;
  std::ranges::copy_if(first_image, std::back_inserter(matter),
                       [](float v) { return v > tuning::matter_value; });
  double level = matter.empty() ? 1 : preparation::quantile(matter, 0.99);
  for (int round = 0; round < 20; ++round) {
    double sum = level, count = 1;
    for (const float value : matter) {
      if (!(2 * value > level)) continue;
      sum += value;
      ++count;
    }
    level = sum / count;
  }
  return level;
}

void calibrate_materials(const PreparedScan& scan, const MethodOptions& options,
                         const ImagePriors& priors, std::vector<double> start,
                         Calibration& calibration, StageRunner& runner) {
  const double unit = calibration.typical_attenuation;
  calibration.materials = std::move(start);
  const double headroom = options.materials == 1 ? tuning::material_headroom : 1;
  for (double& value : calibration.materials) value *= unit * headroom;

  if (runner.has_stopped()) return;

  ScaledScan coarse = calibrated_scan(scan, calibration, options, priors);
  if (options.continue_outline == true) find_outlines(coarse, true);
  ModelParameters model = model_parameters(options, calibration, scan.geometry);
  double ray_unit = unit * scan.geometry.grid.pixel_size;
  for (int level = coarse_grid_count(scan.geometry, model); level > 0; --level) {
    const Geometry fine = coarse.geometry;
    coarse = coarsen(coarse);
    model.tau = coarse_tau(model, fine, coarse.geometry);
    ray_unit *= 2;
  }
  MaterialFit fit(std::move(coarse), model, options.projector);
  runner.begin_projector();
  runner.run({"materials", {.max_iterations = tuning::material_fit_iterations}, 0.5}, fit,
             fit.projector());

  // Keeping the scan's total makes the values those that other methods give on average.
  Linearisation curve = fit.curve();
  for (int j = 0; j < 3; ++j) curve[j] /= std::pow(ray_unit, j);
  double before = 0, after = 0;
  for (const float value : scan.sinogram) {
    before += value - calibration.air_offset;
    after += linearised(curve, value - calibration.air_offset);
  }
  const double scale = before > 0 && after > 0 ? before / after : 1;
  for (double& coefficient : curve) coefficient *= scale;
  std::vector<double> values = fit.materials();
  for (double& value : values) value *= unit * scale;
  // A steeper curve can stand in for a denser material, and the two then run away together.
  const auto stays_near = [](double fitted, double seen) {
    return std::abs(fitted / seen - 1) < tuning::most_material_change;
  };
  if (options.materials == 1 || std::ranges::equal(values, calibration.materials, stays_near)) {
    calibration.linearisation = curve;
    calibration.materials = values;
  }
  calibration.typical_attenuation = calibration.materials.back();
  calibration.edge_height *= unit / calibration.typical_attenuation;
}

}  // namespace ctrecon

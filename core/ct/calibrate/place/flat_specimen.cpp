#include "ctrecon/core/ct/calibrate/place/flat_specimen.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "ctrecon/core/ct/calibrate/linear_fit.hpp"
#include "ctrecon/core/ct/calibrate/place/reprojection.hpp"
#include "ctrecon/core/ct/calibrate/place/tuning.hpp"
#include "ctrecon/core/ct/prepare/statistics.hpp"

namespace ctrecon::placing {
namespace {

constexpr double radians_per_degree = std::numbers::pi / 180;

/// Each view's mean over the same strip of the specimen, which narrows as that tilts. Its soft rim
/// lets features above and below the axis pass in and out gradually.
std::vector<double> strip_levels(const preparation::Rays& profile, const Raster& raster,
                                 const Subject& subject, double tilt) {
  const double reach = raster.width() / 2 - std::abs(subject.axis);
  std::vector<double> levels(profile.views());
  for (Index view = 0; view < profile.views(); ++view) {
    const double width =
        std::max(reach * std::cos(subject.rays.angles[view] - tilt), raster.step.x);
    double sum = 0, weights = 0;
    for (Index col = 0; col < raster.cols; ++col) {
      const double weight =
          std::max(1 - std::pow((raster.at(0, col).x - subject.axis) / width, 2), 0.0);
      sum += weight * profile.values(view, col);
      weights += weight;
    }
    levels[view] = weights > 0 ? sum / weights : 0;
  }
  return levels;
}

struct TrialCurve {
  SlabCurve curve;
  double scatter = HUGE_VAL;
  double rise = 0;  ///< Over the arc.
};

TrialCurve curve_at(double tilt, const std::vector<double>& levels, const Subject& subject,
                    const std::vector<bool>& is_off, bool with_ramp) {
  const auto ramp = [&](std::size_t view) { return with_ramp ? subject.rays.angles[view] : 0; };
  const auto secant = [&](std::size_t view) {
    return 1 / std::cos(subject.rays.angles[view] - tilt);
  };
  LinearFit fit(3);
  std::vector<double> secants;
  for (std::size_t view = 0; view < levels.size(); ++view) {
    if (is_off[view]) continue;
    if (!(secant(view) > 0 && secant(view) < 12)) return {};
    fit.add({1, secants.emplace_back(secant(view)), ramp(view)}, levels[view]);
  }
  if (secants.size() < 8) return {};
  const std::vector<double> line = fit.solve();
  TrialCurve trial{
      {.tilt = tilt, .path = line[1], .offset = line[0], .ramp = line[2], .excesses = {}},
      0,
      line[1] * (std::ranges::max(secants) - std::ranges::min(secants))};
  for (std::size_t view = 0; view < levels.size(); ++view) {
    trial.curve.excesses.push_back(
        is_off[view] ? 0 : levels[view] - line[0] - line[1] * secant(view) - line[2] * ramp(view));
    trial.scatter += std::pow(trial.curve.excesses.back(), 2) / static_cast<double>(secants.size());
  }
  trial.scatter = std::sqrt(trial.scatter);
  return trial;
}

TrialCurve best_curve(const std::vector<double>& levels, const Subject& subject,
                      const std::vector<bool>& is_off, bool with_ramp) {
  TrialCurve best;
  // In degrees. The scatter has one valley, which each pass narrows down.
  for (const double step : {8.0, 1.6, 0.3, 0.06}) {
    const double middle = best.curve.tilt;
    for (int i = -3; i <= 3; ++i) {
      TrialCurve trial =
          curve_at(middle + i * step * radians_per_degree, levels, subject, is_off, with_ramp);
      if (trial.scatter < best.scatter) best = std::move(trial);
    }
  }
  return best;
}

double contrast_within_views(const Frames& frames) {
  const Index pixels = frames.raster.rows * frames.raster.cols;
  std::vector<float> deviations;
  for (const Index view : preparation::spread_over(preparation::all_of({0, frames.views()}), 9)) {
    double sum = 0, squares = 0;
    for (const double value : std::span(&frames.values(view, 0, 0), pixels)) {
      sum += value / static_cast<double>(pixels);
      squares += value * value / static_cast<double>(pixels);
    }
    deviations.push_back(static_cast<float>(std::sqrt(std::max(squares - sum * sum, 0.0))));
  }
  return preparation::median(std::move(deviations));
}

/// (slice, row): the squared steps along each row, within the columns that every view sees. These
/// are the edges that a tilt series measures best.
Array<float> edge_energy(const Reprojection& image) {
  const ImageGrid& grid = image.scan().geometry.grid;
  const Index margin = std::max<Index>((grid.cols - image.raster().cols) / 2, 0);
  Array<float> energy({image.raster().rows, grid.rows});
  for (Index line = 0; line < energy.size(); ++line) {
    const float* values = &image.image()[line * grid.cols];
    for (Index col = margin + 1; col < grid.cols - margin; ++col) {
      energy[line] += (values[col] - values[col - 1]) * (values[col] - values[col - 1]);
    }
  }
  return energy;
}

FeatureSheet sheet_at(double pitch, const Array<float>& energy, const Reprojection& image) {
  const Raster& raster = image.raster();
  std::vector<std::pair<double, double>> by_height;
  double total = 0;
  for (Index slice = 0; slice < raster.rows; ++slice) {
    for (Index row = 0; row < energy.extent(1); ++row) {
      const double height =
          (image.scan().geometry.grid.axis_row() - static_cast<double>(row)) * raster.step.x;
      by_height.emplace_back(height - pitch * raster.at(slice, 0).y, energy(slice, row));
      total += energy(slice, row);
    }
  }
  std::ranges::sort(by_height);
  const auto height_above = [&](double share) {
    double sum = 0;
    for (const auto& [height, part] : by_height) {
      sum += part;
      if (sum >= share * total) return height;
    }
    return 0.0;
  };
  const double low = height_above(tuning::stray_edges),
               high = height_above(1 - tuning::stray_edges);
  return {.height = (low + high) / 2, .pitch = pitch, .depth = high - low + raster.step.x};
}

}  // namespace

std::optional<SlabCurve> fit_slab_curve(const Frames& aligned, const Subject& subject) {
  const preparation::Rays profile = aligned.profile();
  std::vector<bool> is_off = subject.is_bad;
  for (std::size_t view = 0; view < is_off.size(); ++view) {
    if (std::cos(subject.rays.angles[view]) < 0.2) is_off[view] = true;
  }
  if (3 * std::ranges::count(is_off, true) > std::ssize(is_off)) return std::nullopt;
  TrialCurve best;
  for (int round = 0; round < 3; ++round) {
    const std::vector<double>& excesses = best.curve.excesses;
    const float usual = preparation::robust_deviation({excesses.begin(), excesses.end()});
    for (std::size_t view = 0; view < excesses.size(); ++view) {
      if (std::abs(excesses[view]) > 5 * usual + 0.1 * best.rise) is_off[view] = true;
    }
    const std::vector<double> levels =
        strip_levels(profile, aligned.raster, subject, best.curve.tilt);
    best = best_curve(levels, subject, is_off, false);
    TrialCurve fading = best_curve(levels, subject, is_off, true);
    if (fading.scatter < tuning::slab_ramp_gain * best.scatter) best = std::move(fading);
  }
  best.curve.contrast = contrast_within_views(aligned);
  if (!(best.rise > tuning::slab_rise * best.curve.contrast &&
        best.rise > tuning::slab_clarity * best.scatter))
    return std::nullopt;
  // A strip through the middle of a round object deepens too, but the whole view keeps its mass.
  if (curve_at(best.curve.tilt, mean_levels(profile), subject, is_off, true).rise < best.rise / 2)
    return std::nullopt;
  best.curve.tilt_uncertainty =
      best.scatter / best.rise + tuning::tilt_by_features * best.curve.contrast / best.curve.path;
  return best.curve;
}

FeatureSheets find_features(const Frames& measured, const Subject& subject, const Pose& pose) {
  Reprojection image(measured, subject, pose);
  image.iterate(tuning::placing_first_steps);
  const Array<float> energy = edge_energy(image);
  const FeatureSheet level = sheet_at(0, energy, image);
  FeatureSheets sheets{level, level};
  constexpr int steps = 12;
  for (int i = -steps; i <= steps && image.raster().rows >= 4; ++i) {
    const FeatureSheet sheet = sheet_at(tuning::steepest_pitch * i / steps, energy, image);
    if (sheet.depth < sheets.thinnest.depth) sheets.thinnest = sheet;
  }
  return sheets;
}

}  // namespace ctrecon::placing

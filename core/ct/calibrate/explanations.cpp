#include "ctrecon/core/ct/calibrate/explanations.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>

#include "ctrecon/core/ct/calibrate/fit.hpp"
#include "ctrecon/core/ct/calibrate/scan_character.hpp"
#include "ctrecon/core/ct/methods/grids.hpp"
#include "ctrecon/core/ct/methods/schedule.hpp"
#include "ctrecon/core/ct/prepare/statistics.hpp"

namespace ctrecon {
namespace {

/// Another way to read a scan. `apply` returns false where it makes no sense.
struct Reading {
  const char* remedy;
  std::function<bool(const Suspect&, PreparedScan&)> apply;
};

auto scaling_angles_by(double factor) {
  return [factor](const Suspect& /*suspect*/, PreparedScan& scan) {
    std::vector<double>& angles = scan.geometry.angles;
    for (double& angle : angles) angle *= factor;
    return scan.geometry.vectors.empty() &&
           std::abs(angles.back() - angles.front()) < 4.2 * std::numbers::pi;
  };
}

bool reverse_rotation(const Suspect& suspect, PreparedScan& scan) {
  // In ordinary CT with a parallel beam that only mirrors the image.
  return (scan.geometry.diverges() || !scan.geometry.has_level_orbit()) &&
         scaling_angles_by(-1)(suspect, scan);
}

bool sort_angles_by_file_order(const Suspect& suspect, PreparedScan& scan) {
  std::vector<Index> order = preparation::all_of({0, scan.geometry.views()});
  std::ranges::sort(order, {}, [&](Index view) { return suspect.view_numbers[view]; });
  for (std::size_t rank = 0; rank < order.size(); ++rank) {
    scan.geometry.angles[order[rank]] = suspect.scan.geometry.angles[rank];
  }
  return !std::ranges::is_sorted(order) && !std::ranges::is_sorted(order, std::greater());
}

bool take_logarithm(const Suspect& suspect, PreparedScan& scan) {
  const preparation::Levels levels = preparation::levels_of(scan.sinogram);
  if (suspect.is_logged) return false;
  for (float& value : scan.sinogram)
    value = std::log(levels.high / std::max(value, 1e-3F * levels.high));
  return levels.high > 0;
}

std::vector<Reading> other_readings() {
  constexpr double degrees_per_radian = 180 / std::numbers::pi;
  return {
      {"the angles are twice as far apart: check the arc in --angles", scaling_angles_by(2)},
      {"the angles are half as far apart: check the arc in --angles", scaling_angles_by(0.5)},
      {"the angles are radians: pass --angle-unit rad", scaling_angles_by(degrees_per_radian)},
      {"the angles are degrees: pass --angle-unit deg", scaling_angles_by(1 / degrees_per_radian)},
      {"the stage turns the other way: give --angles with the opposite sign", reverse_rotation},
      {"the views are stored in ascending order, unlike their angles: give --angles sorted",
       sort_angles_by_file_order},
      {"the values are intensities: pass --data counts or --data transmission", take_logarithm}};
}

/// Coarse grids and the solver's filter need the views in order.
void sort_views(PreparedScan& scan) {
  const PreparedScan unsorted = scan;
  std::vector<Index> order = preparation::all_of({0, scan.geometry.views()});
  std::ranges::stable_sort(order, {}, [&](Index view) { return unsorted.geometry.angles[view]; });
  const Index bins = scan.geometry.rows() * scan.geometry.bins;
  for (Index view = 0; view < std::ssize(order); ++view) {
    scan.geometry.angles[view] = unsorted.geometry.angles[order[view]];
    std::copy_n(&unsorted.sinogram[order[view] * bins], bins, &scan.sinogram[view * bins]);
    if (scan.weights.empty()) continue;
    std::copy_n(&unsorted.weights[order[view] * bins], bins, &scan.weights[view * bins]);
  }
}

/// The same field in pixels as wide as the rays, whatever the user chose.
ImageGrid grid_matching_rays(const Geometry& geometry) {
  const ImageGrid& grid = geometry.grid;
  const double scale = grid.pixel_size / geometry.ray_spacing();
  const auto pixels = [=](Index count) {
    return std::max<Index>(static_cast<Index>(static_cast<double>(count) * scale), 1);
  };
  return {pixels(grid.rows), pixels(grid.cols), geometry.ray_spacing()};
}

/// Both are over the data's contrast.
struct CoarseFit {
  double unexplained = 0;
  double residual = 0;
};

/// How well a coarse image with little regularisation fits.
CoarseFit best_fit(PreparedScan scan, Index widest_grid = tuning::explaining_grid,
                   int iterations = tuning::explaining_iterations) {
  sort_views(scan);
  scan.geometry.grid = grid_matching_rays(scan.geometry);
  const double unit = typical_attenuation(scan);
  if (!(unit > 0)) return {};
  ScaledScan scaled = scale_scan(scan, unit, bounds_shown_by(scan), {});
  while (std::max(scaled.geometry.grid.rows, scaled.geometry.grid.cols) > widest_grid &&
         scaled.geometry.bins > widest_grid / 2) {
    scaled = coarsen(scaled);
  }
  StageRunner runner({}, std::nullopt);
  const Leg leg{.engine = Engine::primal_dual,
                .course = {.iterations = iterations,
                           .first_scale = tuning::first_image_first_step,
                           .last_scale = tuning::first_image_last_step}};
  const ModelParameters model{.tau = tuning::least_coarse_tau};
  const Array<float> image = run_schedule({leg}, {scaled, {}, model, runner});
  const ResidualSums sums = total_of(measure_residuals(scaled, image, ProjectorKernel::linear));
  return {unexplained_share(sums), std::sqrt(sums.squares / sums.contrast)};
}

struct Candidate {
  const char* remedy;
  PreparedScan scan;
};

/// The other readings that are worth a solve. Most fit far worse, and a tiny grid shows that.
std::vector<Candidate> promising_readings(const Suspect& suspect) {
  const auto screened = [](const PreparedScan& scan) {
    return best_fit(scan, tuning::screening_grid).residual;
  };
  const double as_read = screened(suspect.scan);
  std::vector<double> centers{suspect.scan.geometry.center};
  if (suspect.stated_center) centers.push_back(*suspect.stated_center);
  std::vector<Candidate> candidates;
  for (const Reading& reading : other_readings()) {
    for (const double center : centers) {
      PreparedScan scan = suspect.scan;
      scan.geometry.center = center;
      if (reading.apply(suspect, scan) && screened(scan) < as_read)
        candidates.push_back({reading.remedy, std::move(scan)});
    }
  }
  return candidates;
}

}  // namespace

Explanation explain_misfit(const Suspect& suspect) {
  CoarseFit as_read = best_fit(suspect.scan);
  if (as_read.unexplained < tuning::unexplained_doubt)
    return {.unexplained = as_read.unexplained, .remedy = {}};
  std::vector<Candidate> candidates = promising_readings(suspect);
  // A narrow arc is slow to fit. It would be blamed, or lose to a wider one, for that reason alone.
  if (!candidates.empty() || as_read.unexplained > tuning::unexplained_limit)
    as_read = best_fit(suspect.scan, tuning::explaining_grid, 4 * tuning::explaining_iterations);
  Explanation explanation{.unexplained = as_read.unexplained, .remedy = {}};
  if (explanation.unexplained < tuning::unexplained_doubt) return explanation;
  double best =
      std::min(explanation.unexplained * tuning::explaining_gain, tuning::unexplained_limit);
  for (Candidate& candidate : candidates) {
    const CoarseFit fit = best_fit(std::move(candidate.scan));
    // A large residual that changes sign from column to column passes for noise.
    if (!(fit.unexplained < best && fit.residual < as_read.residual)) continue;
    best = fit.unexplained;
    explanation.remedy = candidate.remedy;
  }
  return explanation;
}

}  // namespace ctrecon

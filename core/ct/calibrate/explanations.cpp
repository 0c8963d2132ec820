#include "ctrecon/core/ct/calibrate/explanations.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>

#include "ctrecon/core/ct/calibrate/coarse_fit.hpp"
#include "ctrecon/core/ct/calibrate/view_order.hpp"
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
      {"the values are intensities: pass --data counts or --data transmission", take_logarithm}};
}

/// A wrong reading also misleads the search for the centre.
std::vector<PreparedScan> at_each_center(const Suspect& suspect) {
  std::vector<PreparedScan> scans{suspect.scan};
  if (suspect.stated_center && *suspect.stated_center != suspect.scan.geometry.center)
    scans.emplace_back(suspect.scan).geometry.center = *suspect.stated_center;
  return scans;
}

/// For small differences, beside which the solver must leave little misfit of its own.
CoarseFit closely_fitted(const PreparedScan& scan) {
  return coarse_fit(scan, {.iterations = 4 * tuning::explaining_iterations});
}

std::vector<CoarseFit> fits_at(const std::vector<double>& angles, const Suspect& suspect) {
  std::vector<CoarseFit> fits;
  for (PreparedScan& scan : at_each_center(suspect)) {
    scan.geometry.angles = angles;
    fits.push_back(closely_fitted(scan));
  }
  return fits;
}

struct Candidate {
  const char* remedy;
  PreparedScan scan;
};

/// The other readings that are worth a solve. Most fit far worse, and a tiny grid shows that.
std::vector<Candidate> promising_readings(const Suspect& suspect) {
  const auto screened = [](const PreparedScan& scan) {
    return coarse_fit(scan, {.widest_grid = tuning::screening_grid}).residual;
  };
  const double as_read = screened(suspect.scan);
  std::vector<Candidate> candidates;
  for (const Reading& reading : other_readings()) {
    for (PreparedScan& scan : at_each_center(suspect)) {
      if (reading.apply(suspect, scan) && screened(scan) < as_read)
        candidates.push_back({reading.remedy, std::move(scan)});
    }
  }
  return candidates;
}

}  // namespace

Explanation explain_misfit(const Suspect& suspect) {
  CoarseFit as_read = coarse_fit(suspect.scan);
  if (as_read.unexplained < tuning::unexplained_doubt)
    return {.unexplained = as_read.unexplained, .remedy = {}};
  const std::vector<Candidate> candidates = promising_readings(suspect);
  // A narrow arc is slow to fit. It would be blamed, or lose to a wider one, for that reason alone.
  if (!candidates.empty() || as_read.unexplained > tuning::unexplained_limit)
    as_read = closely_fitted(suspect.scan);
  Explanation explanation{.unexplained = as_read.unexplained, .remedy = {}};
  if (explanation.unexplained < tuning::unexplained_doubt) return explanation;
  double best = HUGE_VAL;
  for (const Candidate& candidate : candidates) {
    const CoarseFit fit = coarse_fit(candidate.scan);
    if (!(fit.is_far_better_than(as_read) && fit.unexplained < best)) continue;
    best = fit.unexplained;
    explanation.remedy = candidate.remedy;
  }
  return explanation;
}

bool is_better_at(const std::vector<double>& angles, const Suspect& suspect) {
  std::vector<Index> order = preparation::all_of({0, std::ssize(angles)});
  std::ranges::sort(order, {}, [&](Index view) { return angles[view]; });
  if (!is_smoother_in(order, suspect.scan)) return false;
  const double as_read = closely_fitted(suspect.scan).residual;
  return std::ranges::any_of(fits_at(angles, suspect),
                             [&](const CoarseFit& fit) { return fit.residual < as_read; });
}

bool is_out_of_order(const Suspect& suspect, const PreparedScan* aligned) {
  const Geometry& geometry = suspect.scan.geometry;
  if (!geometry.vectors.empty()) return false;
  Suspect sample = suspect;
  sample.scan =
      with_views(suspect.scan, preparation::spread_over(preparation::all_of({0, geometry.views()}),
                                                        tuning::most_ordered_views));
  const std::vector<Index> order = smoothest_order(sample.scan);
  if (!is_smoother_in(order, sample.scan)) return false;
  const std::vector<double>& sorted = sample.scan.geometry.angles;
  std::vector<double> forwards(order.size()), backwards(order.size());
  for (std::size_t rank = 0; rank < order.size(); ++rank) {
    forwards[order[rank]] = sorted[rank];
    backwards[order[rank]] = sorted[order.size() - 1 - rank];
  }
  const CoarseFit rival = closely_fitted(aligned != nullptr ? *aligned : sample.scan);
  // This order was chosen for its smoothness, so a somewhat better fit proves nothing.
  const auto wins = [&](const std::vector<double>& angles) {
    return std::ranges::any_of(fits_at(angles, sample),
                               [&](const CoarseFit& fit) { return fit.is_far_better_than(rival); });
  };
  return rival.unexplained > tuning::unexplained_by_order &&
         (wins(forwards) || (geometry.diverges() && wins(backwards)));
}

}  // namespace ctrecon

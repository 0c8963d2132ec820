#include "ctrecon/core/ct/model/disc_support.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "ctrecon/core/ct/model/least_squares.hpp"
#include "ctrecon/core/ct/prepare/statistics.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

constexpr Index edge_samples = 5;

/// The column where the shadow begins, seen from one end of the row, unless that is cut off.
/// Just inside a round outline the square of the value rises linearly.
std::optional<double> shadow_edge(std::span<const float> row, Index inwards, double air,
                                  double threshold) {
  const Index bins = std::ssize(row), end = inwards > 0 ? 0 : bins - 1;
  const auto at = [&](Index depth) { return row[end + inwards * depth] - air; };
  Index depth = 0;
  while (depth + edge_samples <= bins &&
         std::min({at(depth), at(depth + 1), at(depth + 2)}) < threshold) {
    ++depth;
  }
  if (depth == 0 || depth + edge_samples > bins) return std::nullopt;
  LinearFit line(2);
  for (Index k = 0; k < edge_samples; ++k)
    line.add({1, static_cast<double>(k)}, std::pow(at(depth + k), 2));
  const std::vector<double> fit = line.solve();
  const double before = fit[1] > 0 ? std::clamp(fit[0] / fit[1], 0.0, 4.0) : 0.5;
  return static_cast<double>(end) +
         static_cast<double>(inwards) * (static_cast<double>(depth) - before);
}

/// normal . centre - side * radius = distance
struct Tangent {
  double normal_x, normal_y, side, distance;

  double miss(const Disc& disc) const {
    return normal_x * disc.x + normal_y * disc.y - side * disc.radius - distance;
  }
};

Tangent tangent_at(const Geometry& geometry, double angle, double column, double side) {
  const double along = (column - geometry.center) * geometry.detector_spacing;
  if (geometry.beam == Beam::parallel) return {std::cos(angle), std::sin(angle), side, along};
  const double tilt = std::atan2(along, geometry.source_detector);
  return {std::cos(angle - tilt), std::sin(angle - tilt), side,
          geometry.source_origin * std::sin(tilt)};
}

Disc disc_through(const std::vector<Tangent>& tangents) {
  LinearFit fit(3);
  for (const Tangent& line : tangents)
    fit.add({line.normal_x, line.normal_y, -line.side}, line.distance);
  const std::vector<double> solution = fit.solve();
  return {solution[0], solution[1], solution[2]};
}

double typical_miss(const std::vector<Tangent>& tangents, const Disc& disc) {
  std::vector<float> misses;
  misses.reserve(tangents.size());
  for (const Tangent& line : tangents) misses.push_back(static_cast<float>(line.miss(disc)));
  return preparation::robust_deviation(std::move(misses));
}

}  // namespace

Disc fit_disc(const PreparedScan& scan, double air_offset, double noise) {
  const Geometry& geometry = scan.geometry;
  const double peak = *std::max_element(scan.sinogram.begin(), scan.sinogram.end()) - air_offset;
  const double threshold = std::max(0.1 * peak, std::min(3 * noise, 0.4 * peak));
  std::vector<Tangent> tangents;
  for (Index view = 0; view < geometry.views() && peak > 0; ++view) {
    for (const Index side : {1, -1}) {
      const std::span row(&scan.sinogram(view, 0, 0), geometry.bins);
      if (const auto column = shadow_edge(row, side, air_offset, threshold)) {
        tangents.push_back(
            tangent_at(geometry, geometry.angles[view], *column, static_cast<double>(side)));
      }
    }
  }
  if (std::ssize(tangents) <= std::max<Index>(geometry.views(), 3)) {
    throw InputError(
        "--support disc needs air on both sides of the object's shadow, and this scan "
        "shows too little; leave the flag out, or give a mask with --support FILE");
  }
  Disc disc = disc_through(tangents);
  const double bin_width = geometry.detector_spacing / geometry.magnification();
  for (int round = 0; round < 3; ++round) {
    const double limit = 3 * typical_miss(tangents, disc) + 0.1 * bin_width;
    std::erase_if(tangents, [&](const Tangent& line) { return std::abs(line.miss(disc)) > limit; });
    disc = disc_through(tangents);
  }
  const double miss = typical_miss(tangents, disc);
  if (!(miss < bin_width + 0.005 * disc.radius) || disc.radius <= 0) {
    throw InputError(
        fmt::format("--support disc: the object's shadow misses a cylinder's by {:.1f} columns; "
                    "check --center, "
                    "leave the flag out, or give a mask with --support FILE",
                    miss / bin_width));
  }
  return disc;
}

void confine_to_disc(ScaledScan& scan, const Disc& disc, bool uniform) {
  if (scan.lower.rank() == 1) expand_bounds(scan);
  const ImageGrid& grid = scan.geometry.grid;
  // The outline is where the material begins. Saying so stops TV from wearing it away where the
  // wedge hides it.
  const double rim = std::max(0.02 * disc.radius, 1.0);
  for (Index i = 0; i < scan.lower.size(); ++i) {
    const Index row = i / grid.cols % grid.rows, col = i % grid.cols;
    const double x = static_cast<double>(col) - grid.axis_col() - disc.x;
    const double y = grid.axis_row() - static_cast<double>(row) - disc.y;
    const double depth = disc.radius - std::sqrt(x * x + y * y);
    if (depth < (uniform ? -0.5 : -1)) {
      scan.lower[i] = scan.upper[i] = 0;
    } else if (uniform && depth < rim) {
      scan.upper[i] =
          std::max(scan.lower[i], scan.upper[i] * static_cast<float>(std::min(depth + 0.5, 1.0)));
      scan.lower[i] = scan.upper[i];
    }
  }
}

}  // namespace ctrecon

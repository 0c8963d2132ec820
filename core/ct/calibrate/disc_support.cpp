#include "ctrecon/core/ct/calibrate/disc_support.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "ctrecon/core/ct/calibrate/linear_fit.hpp"
#include "ctrecon/core/ct/calibrate/outline/shadow_ends.hpp"
#include "ctrecon/core/ct/prepare/statistics.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

constexpr Index edge_samples = 6;

/// The first values inside one end of a view's shadow.
struct ShadowEdge {
  Index view, first_bin, inwards;
  std::array<double, edge_samples> values;
};

/// Unset if the shadow reaches the detector's end.
std::optional<ShadowEdge> shadow_edge(const Array<float>& sinogram, Index view, Index inwards,
                                      double air, double threshold) {
  const Index bins = sinogram.extent(2), end = inwards > 0 ? 0 : bins - 1;
  const auto at = [&](Index depth) {
    return (sinogram(view, sinogram.extent(1) / 2, end + inwards * depth) - air) / threshold;
  };
  Index depth = 0;
  while (depth + edge_samples <= bins && std::min({at(depth), at(depth + 1), at(depth + 2)}) < 1)
    ++depth;
  if (depth == 0 || depth + edge_samples > bins) return std::nullopt;
  ShadowEdge edge{view, end + inwards * depth, inwards, {}};
  for (Index k = 0; k < edge_samples; ++k) edge.values[k] = at(depth + k);
  return edge;
}

double mean_power(const ShadowEdge& edge, int power) {
  double sum = 0;
  for (const double value : edge.values) sum += std::pow(value, power);
  return sum / edge_samples;
}

/// The column where each shadow begins. Inside a round outline the depth is the square of the path
/// length a r + b r^2 at the value r, where b takes up beam hardening. All edges share a and b.
std::vector<double> edge_columns(const std::vector<ShadowEdge>& edges) {
  constexpr double middle = (edge_samples - 1) / 2.0;
  constexpr int rounds = 12;
  // The square is linear in its first two coefficients. The third follows from the round before.
  std::array<double, 3> square{};
  for (int round = 0; round < rounds; ++round) {
    if (square[0] > 0) square[2] = square[1] * square[1] / (4 * square[0]);
    LinearFit profile(2);
    for (const ShadowEdge& edge : edges) {
      const std::array means{mean_power(edge, 2), mean_power(edge, 3), mean_power(edge, 4)};
      for (Index k = 0; k < edge_samples; ++k) {
        const auto term = [&](int i) { return std::pow(edge.values[k], i + 2) - means[i]; };
        profile.add({term(0), term(1)}, static_cast<double>(k) - middle - square[2] * term(2));
      }
    }
    std::ranges::copy(profile.solve(), square.begin());
  }
  std::vector<double> columns;
  columns.reserve(edges.size());
  for (const ShadowEdge& edge : edges) {
    double depth = -middle;
    for (int i = 0; i < 3; ++i) depth += square[i] * mean_power(edge, i + 2);
    columns.push_back(static_cast<double>(edge.first_bin) -
                      static_cast<double>(edge.inwards) * std::clamp(depth, 0.0, 4.0));
  }
  return columns;
}

double miss_of(const Tangent& line, const Disc& disc) {
  return std::cos(line.angle) * disc.x + std::sin(line.angle) * disc.y + disc.radius - line.reach;
}

Disc disc_through(const std::vector<Tangent>& tangents) {
  LinearFit fit(3);
  for (const Tangent& line : tangents)
    fit.add({std::cos(line.angle), std::sin(line.angle), 1}, line.reach);
  const std::vector<double> solution = fit.solve();
  return {solution[0], solution[1], solution[2]};
}

double typical_miss(const std::vector<Tangent>& tangents, const Disc& disc) {
  std::vector<float> misses;
  misses.reserve(tangents.size());
  for (const Tangent& line : tangents) misses.push_back(static_cast<float>(miss_of(line, disc)));
  return preparation::robust_deviation(std::move(misses));
}

}  // namespace

Disc fit_disc(const PreparedScan& scan, double air_offset, double noise) {
  const Geometry& geometry = scan.geometry;
  if (!geometry.has_level_orbit()) {
    throw InputError(
        "--support disc needs an ordinary circular orbit; with --lamino-angle or --vectors, give a "
        "mask with --support FILE");
  }
  const double peak = *std::max_element(scan.sinogram.begin(), scan.sinogram.end()) - air_offset;
  const double threshold = std::max(tuning::shadow_share * peak, std::min(3 * noise, 0.4 * peak));
  std::vector<ShadowEdge> edges;
  for (Index view = 0; view < geometry.views() && peak > 0; ++view) {
    for (const Index inwards : {1, -1}) {
      if (const auto edge = shadow_edge(scan.sinogram, view, inwards, air_offset, threshold))
        edges.push_back(*edge);
    }
  }
  if (std::ssize(edges) <= std::max<Index>(geometry.views(), 3)) {
    throw InputError(
        "--support disc needs air on both sides of the object's shadow, and this scan "
        "shows too little; leave the flag out, or give a mask with --support FILE");
  }
  const std::vector<double> columns = edge_columns(edges);
  std::vector<Tangent> tangents;
  tangents.reserve(edges.size());
  for (std::size_t i = 0; i < edges.size(); ++i) {
    tangents.push_back(
        tangent_at(geometry, edges[i].view, columns[i], -static_cast<int>(edges[i].inwards)));
  }
  Disc disc = disc_through(tangents);
  const double bin_width = geometry.ray_spacing();
  for (int round = 0; round < 3; ++round) {
    const double limit = 3 * typical_miss(tangents, disc) + 0.1 * bin_width;
    std::erase_if(tangents,
                  [&](const Tangent& line) { return std::abs(miss_of(line, disc)) > limit; });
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
  const ImageGrid& grid = scan.geometry.grid;
  scan.bounds.edit(false, [&](Index /*slice*/, Index row, Index col, float& lower, float& upper) {
    const double x = static_cast<double>(col) - grid.axis_col() - disc.x;
    const double y = grid.axis_row() - static_cast<double>(row) - disc.y;
    const double depth = disc.radius - std::sqrt(x * x + y * y);
    if (depth < (uniform ? -0.5 : -1)) {
      lower = upper = 0;
    } else if (uniform && depth < 0.5) {
      // The outline is where the material begins.
      lower = upper = std::max(lower, upper * static_cast<float>(depth + 0.5));
    }
  });
}

}  // namespace ctrecon

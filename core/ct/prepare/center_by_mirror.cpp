#include "ctrecon/core/ct/prepare/center_by_mirror.hpp"

#include <numbers>

#include "ctrecon/core/ct/prepare/statistics.hpp"

namespace ctrecon::preparation {
namespace {

/// One line through the object, measured `offset` columns after the axis and, from the other side,
/// as many before it.
struct RayPair {
  double offset = 0;
  ViewMix view;
  ViewMix opposite;
};

std::vector<RayPair> opposite_rays(const Geometry& geometry, const ViewLookup& lookup,
                                   Index stride) {
  constexpr Index enough_views = 24;
  std::vector<Index> views;
  for (Index view = 0; view < geometry.views(); ++view) {
    if (lookup.find(geometry.angles[view] + std::numbers::pi)) views.push_back(view);
  }
  std::vector<RayPair> pairs;
  for (const Index view : spread_over(views, enough_views)) {
    for (Index column = -geometry.bins / 2; column <= geometry.bins / 2; column += stride) {
      const auto offset = static_cast<double>(column);
      const auto opposite =
          lookup.find(geometry.angles[view] + std::numbers::pi - 2 * lookup.fan_angle(offset));
      if (opposite) pairs.push_back({offset, {view, view, 0}, *opposite});
    }
  }
  return pairs;
}

struct Mismatch {
  double count = 0;
  double difference = 0;  ///< The mean square between opposite rays.
  double unrelated = 0;   ///< What that would be between rays picked at random.
};

/// Over the pairs within `reach` of `center`, all of which must lie on the detector.
Mismatch mismatch_about(double center, double reach, const Array<float>& sinogram,
                        const std::vector<RayPair>& pairs) {
  double count = 0;
  double sum = 0;
  double squares = 0;
  double differences = 0;
  for (const RayPair& pair : pairs) {
    if (std::abs(pair.offset) > reach) continue;
    const double a = pair.view.between_bins(sinogram, center + pair.offset);
    const double b = pair.opposite.between_bins(sinogram, center - pair.offset);
    count += 1;
    sum += a + b;
    squares += a * a + b * b;
    differences += (a - b) * (a - b);
  }
  if (count == 0) return {};
  return {count, differences / count, squares / count - sum * sum / (2 * count * count)};
}

double overlap_about(double center, Index bins) {
  return std::min(center, static_cast<double>(bins - 1) - center);
}

/// Tries the whole detector, since a full turn may have its axis near one end.
std::optional<double> search_coarsely(const Array<float>& sinogram,
                                      const std::vector<RayPair>& pairs, Index stride) {
  const Index bins = sinogram.extent(1);
  // Without this floor, two stretches of air would match perfectly.
  const double floor = std::pow(0.02 * levels_of(sinogram).range(), 2);
  std::optional<double> best;
  double best_score = 0.3;
  for (Index half = bins / 8; half < 2 * bins - 2 - bins / 8; half += stride) {
    const double center = static_cast<double>(half) / 2;
    const Mismatch mismatch = mismatch_about(center, overlap_about(center, bins), sinogram, pairs);
    const double score = (mismatch.difference + floor) / (mismatch.unrelated + floor);
    if (score >= best_score || mismatch.unrelated <= 0) continue;
    best_score = score;
    best = center;
  }
  return best;
}

}  // namespace

std::optional<CenterEstimate> center_by_mirror(const Array<float>& sinogram,
                                               const Geometry& geometry) {
  const ViewLookup lookup(geometry);
  const Index bins = geometry.bins;
  const Index stride = 1 + bins / 200;
  const std::vector<RayPair> pairs = opposite_rays(geometry, lookup, stride);
  if (pairs.empty()) return std::nullopt;
  // Interpolating between views is right only for features wider than their shift.
  const auto shift =
      static_cast<Index>(std::min(lookup.step(), 0.1) * static_cast<double>(bins) / 4);
  const Index radius = std::max({Index{2}, 2 * stride, shift});
  const Array<float> smooth = smooth_rows(sinogram, radius);
  const std::optional<double> rough = search_coarsely(smooth, pairs, stride);
  if (!rough) return std::nullopt;

  // Fit parabolas to the plain difference, over one set of rays.
  const double step = static_cast<double>(stride) / 2;
  const double reach = overlap_about(*rough, bins) - 4 * step;
  CenterEstimate estimate{*rough};
  for (int round = 0; round < 3; ++round) {
    const Mismatch here = mismatch_about(estimate.column, reach, smooth, pairs);
    const double below = mismatch_about(estimate.column - step, reach, smooth, pairs).difference;
    const double above = mismatch_about(estimate.column + step, reach, smooth, pairs).difference;
    const double curvature = below + above - 2 * here.difference;
    if (curvature <= 0) return std::nullopt;
    estimate.column += step * std::clamp((below - above) / (2 * curvature), -1.0, 1.0);
    // What is left is mostly systematic, so more rays soon stop helping.
    const double independent =
        std::min(here.count * static_cast<double>(stride) / static_cast<double>(4 * radius), 50.0);
    estimate.uncertainty = step * std::sqrt(2 * here.difference / (curvature * independent));
  }
  return estimate;
}

}  // namespace ctrecon::preparation

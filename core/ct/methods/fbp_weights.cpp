#include "ctrecon/core/ct/methods/fbp_weights.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "ctrecon/operators/parallel.hpp"

namespace ctrecon {
namespace {

constexpr double fbp_half_turn = std::numbers::pi;

// Rises smoothly from 0 at an edge to 1 at `width` inside it.
double edge_taper(double inside, double width) {
  const double t = std::clamp(inside / width, 0.0, 1.0);
  return t * t * (3 - 2 * t);
}

// The stretches of the circle that the views sample, and each view's part of them.
class SampledArcs {
 public:
  explicit SampledArcs(const std::vector<double>& angles) : widths_(angles.size()) {
    const auto directions = distinct_directions(angles, 2 * fbp_half_turn);
    const double step = directions.size() > 1 ? angular_coverage(angles).step : fbp_half_turn;
    // Neighbouring views fill a narrower gap between them. A wider one is a hole in the scan.
    const double hole = std::clamp(2.5 * step, fbp_half_turn / 12, 1.01 * fbp_half_turn);
    double before = directions.back().gap;
    for (const Direction& direction : directions) {
      const double after = direction.gap;
      const double into_hole = std::min(before, after) > hole ? step : std::min(before, after);
      const double back = (before > hole ? into_hole : before) / 2;
      const double ahead = (after > hole ? into_hole : after) / 2;
      for (const Index view : direction.views) {
        widths_[view] = (back + ahead) / static_cast<double>(direction.views.size());
      }
      if (before > hole) starts_.push_back(direction.angle - back);
      if (after > hole) ends_.push_back(direction.angle + ahead);
      before = after;
    }
  }

  double width(Index view) const { return widths_[view]; }

  // 1 well inside an arc, 0 in a hole.
  double window(double angle) const {
    if (starts_.empty()) return 1;
    double since_start = 2 * fbp_half_turn;
    double since_end = since_start;
    double until_end = since_start;
    for (const double start : starts_) since_start = std::min(since_start, wrap(angle - start));
    for (const double end : ends_) {
      since_end = std::min(since_end, wrap(angle - end));
      until_end = std::min(until_end, wrap(end - angle));
    }
    if (since_end < since_start) return 0;
    return edge_taper(std::min(since_start, until_end), fbp_half_turn / 6);
  }

 private:
  static double wrap(double angle) {
    return angle - 2 * fbp_half_turn * std::floor(angle / (2 * fbp_half_turn));
  }

  std::vector<double> widths_;
  std::vector<double> starts_;
  std::vector<double> ends_;
};

// How one bin sees the lines that it measures from their other end.
struct OppositeBin {
  double turn = 0;    // From the view to the one that holds the opposite ray.
  double window = 0;  // The detector's window there, relative to that at this bin.
};

OppositeBin opposite_bin(const Geometry& geometry, Index bin) {
  const double offset = static_cast<double>(bin) - geometry.center;
  const auto inside = [&](double column) {
    return std::min(column + 0.5, static_cast<double>(geometry.bins) - 0.5 - column);
  };
  const auto window = [&](double column) {
    return edge_taper(inside(column), std::max(inside(geometry.center), 1.0));
  };
  const double fan_angle =
      geometry.diverges() ? std::atan(offset * geometry.detector_spacing / geometry.source_detector)
                          : 0;
  return {.turn = fbp_half_turn - 2 * fan_angle,
          .window = window(geometry.center - offset) / window(geometry.center + offset)};
}

}  // namespace

Array<float> fbp_weights(const Geometry& geometry) {
  const SampledArcs arcs(geometry.angles);
  const auto weight = [&](Index view, const OppositeBin& opposite) {
    // In laminography no line is measured twice.
    if (!geometry.has_level_orbit()) return arcs.width(view);
    const double angle = geometry.angles[view];
    const double own = std::max(arcs.window(angle), 1e-12);
    return arcs.width(view) * own / (own + opposite.window * arcs.window(angle + opposite.turn));
  };
  double through_axis = 0;
  for (Index view = 0; view < geometry.views(); ++view) {
    through_axis += weight(view, {.turn = fbp_half_turn, .window = 1});
  }
  std::vector<OppositeBin> opposites(geometry.bins);
  for (Index bin = 0; bin < geometry.bins; ++bin) opposites[bin] = opposite_bin(geometry, bin);

  Array<float> weights({geometry.views(), geometry.bins});
  parallel_for(Blocks(geometry.views(), geometry.bins), [&](IndexRange views) {
    for (Index view = views.first; view < views.last; ++view) {
      for (Index bin = 0; bin < geometry.bins; ++bin) {
        weights(view, bin) =
            static_cast<float>(weight(view, opposites[bin]) * fbp_half_turn / through_axis);
      }
    }
  });
  return weights;
}

}  // namespace ctrecon

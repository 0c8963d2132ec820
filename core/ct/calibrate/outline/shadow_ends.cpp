#include "ctrecon/core/ct/calibrate/outline/shadow_ends.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "ctrecon/core/ct/prepare/statistics.hpp"
#include "ctrecon/core/ct/tuning.hpp"

namespace ctrecon {
namespace {

/// The detector row that the slice's middle falls on.
Index row_through(const Geometry& geometry, Index slice) {
  if (geometry.has_independent_slices()) return slice;
  const Vector3 middle = geometry.position_of(static_cast<double>(slice), geometry.grid.axis_row(),
                                              geometry.grid.axis_col());
  return std::clamp<Index>(std::lround(geometry.shadow_of(middle, geometry.view_vectors(0)).row), 0,
                           geometry.rows() - 1);
}

/// The run of values above the level that has the largest sum.
IndexRange largest_shadow(std::span<const float> values, float level) {
  IndexRange largest;
  double most = 0, sum = 0;
  for (Index first = 0, bin = 0; bin < std::ssize(values); ++bin) {
    if (values[bin] <= level) {
      first = bin + 1;
      sum = 0;
      continue;
    }
    sum += values[bin];
    if (sum <= most) continue;
    most = sum;
    largest = {first, bin + 1};
  }
  return largest;
}

struct ShadowEnds {
  std::vector<Tangent> tangents;
  /// For each, the run over which its slope would reach the level, over half the shadow's width.
  std::vector<float> bluntness;
};

ShadowEnds ends_at_level(const Array<float>& rays, const ScaledScan& scan, Index row, float level) {
  const Geometry& geometry = scan.geometry;
  ShadowEnds ends;
  for (Index view = 0; view < geometry.views(); ++view) {
    const std::span<const float> values = preparation::row_of(rays, view);
    const IndexRange shadow = largest_shadow(values, level);
    for (const int side : {-1, 1}) {
      const Index inside = side < 0 ? shadow.first : shadow.last - 1, outside = inside + side;
      if (shadow.size() == 0 || outside < 0 || outside >= geometry.bins) continue;
      // Left-out rays hold made-up values, as do the columns added for a wide object.
      if (!scan.weights.empty() && scan.weights(view, row, outside) == 0) continue;
      const double beyond = (values[inside] - level) / (values[inside] - values[outside]);
      ends.bluntness.push_back(2 * level / (values[inside] - values[outside]) /
                               static_cast<float>(shadow.size()));
      ends.tangents.push_back(
          tangent_at(geometry, view, static_cast<double>(inside) + side * beyond, side));
    }
  }
  return ends;
}

}  // namespace

Tangent tangent_at(const Geometry& geometry, Index view, double column, int side) {
  const double along = (column - geometry.center) * geometry.detector_spacing;
  const double tilt = geometry.diverges() ? std::atan2(along, geometry.source_detector) : 0;
  const double distance = geometry.diverges() ? geometry.source_origin * std::sin(tilt) : along;
  return {geometry.angles[view] - tilt + (side < 0 ? std::numbers::pi : 0), side * distance};
}

std::vector<std::vector<Tangent>> grazing_rays(const ScaledScan& scan, Index slice) {
  const Index row = row_through(scan.geometry, slice), bins = scan.geometry.bins;
  Array<float> rays({scan.geometry.views(), bins});
  for (Index view = 0; view < rays.extent(0); ++view)
    std::copy_n(&scan.sinogram(view, row, 0), bins, &rays(view, 0));
  const double peak = preparation::levels_of(rays).high;
  std::vector<float> in_air;
  const Array<float> smooth = preparation::smooth_rows(rays, 2);
  for (Index i = 1; i + 1 < rays.size(); ++i) {
    if (smooth[i] < 2 * tuning::shadow_share * peak)
      in_air.push_back((rays[i - 1] - 2 * rays[i] + rays[i + 1]) / std::sqrt(6.0F));
  }
  const double noise = preparation::robust_deviation(std::move(in_air));
  std::vector<std::vector<Tangent>> sets;
  for (const double share : tuning::shadow_levels) {
    const double level = share * peak;
    // A triangle of radius r leaves 2 / (3 (r + 1)) of the noise's variance.
    const double radius = std::pow(tuning::shadow_deviations * noise / level, 2) * 2 / 3 - 1;
    if (!(level > 0 && radius < tuning::widest_shadow_blur)) continue;
    ShadowEnds ends =
        ends_at_level(preparation::smooth_rows(rays, std::max<Index>(std::lround(radius), 1)), scan,
                      row, static_cast<float>(level));
    // Higher up, only a steep flank is an edge. A corner's slope has level lines that look round.
    if (sets.empty() || preparation::median(ends.bluntness) < tuning::bluntest_shadow_end)
      sets.push_back(std::move(ends.tangents));
  }
  return sets;
}

}  // namespace ctrecon

#include "ctrecon/core/ct/prepare/view_lookup.hpp"

#include <algorithm>
#include <numbers>

namespace ctrecon::preparation {

ViewLookup::ViewLookup(const Geometry& geometry)
    : step_(angular_coverage(geometry.angles).step),
      fan_slope_(geometry.diverges() ? geometry.detector_spacing / geometry.source_detector : 0) {
  for (Index view = 0; view < geometry.views(); ++view) {
    if (view > 0 && geometry.angles[view] - angles_.back() < step_ / 2) continue;
    angles_.push_back(geometry.angles[view]);
    views_.push_back(view);
  }
}

std::optional<ViewMix> ViewLookup::find(double angle) const {
  constexpr double turn = 2 * std::numbers::pi;
  if (angles_.size() < 2) return std::nullopt;
  const double slack = std::min(1.1 * step_, turn / 100);
  angle -= turn * std::floor((angle - angles_.front() + slack) / turn);
  if (angle > angles_.back() + slack) return std::nullopt;
  const Index after =
      std::upper_bound(angles_.begin() + 1, angles_.end() - 1, angle) - angles_.begin();
  const double gap = angles_[after] - angles_[after - 1];
  if (gap > 2.5 * step_) return std::nullopt;
  return ViewMix{views_[after - 1], views_[after],
                 static_cast<float>((angle - angles_[after - 1]) / gap)};
}

}  // namespace ctrecon::preparation

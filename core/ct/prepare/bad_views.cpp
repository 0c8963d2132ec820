#include "ctrecon/core/ct/prepare/bad_views.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "ctrecon/core/ct/prepare/statistics.hpp"

namespace ctrecon::preparation {
namespace {

constexpr Index least_views = 10;

/// The views' sums, and how far one may depart from its neighbours'.
class MassTrend {
 public:
  MassTrend(const Array<float>& sinogram, std::span<const double> angles, Correction mode)
      : angles_(angles) {
    std::vector<float> sizes, bends, steps;
    for (Index view = 0; view < sinogram.extent(0); ++view) {
      const auto row = row_of(sinogram, view);
      masses_.push_back(std::accumulate(row.begin(), row.end(), 0.0));
      sizes.push_back(static_cast<float>(std::transform_reduce(
          row.begin(), row.end(), 0.0, std::plus(), [](float value) { return std::abs(value); })));
      if (view < 2) continue;
      bends.push_back(
          static_cast<float>(masses_[view] - 2 * masses_[view - 1] + masses_[view - 2]));
      steps.push_back(static_cast<float>(angles[view] - angles[view - 1]));
    }
    // Beam hardening alone moves the sum by a few per cent, where a plate is seen edge-on.
    const double share = mode == Correction::on ? 0.03 : 0.08;
    tolerance_ =
        std::max(share * median(std::move(sizes)), 4.0 * robust_deviation(std::move(bends)));
    widest_step_ = 5.0 * quantile(std::move(steps), 0.75);
  }

  double tolerance() const { return tolerance_; }

  /// Walks from the longest even stretch to either end, and marks the views that are off the trend.
  std::vector<bool> departures() const {
    const Index views = std::ssize(masses_);
    IndexRange longest;
    for (Index first = 0, last = 1; last <= views; ++last) {
      if (last < views && std::abs(masses_[last] - masses_[last - 1]) <= tolerance_) continue;
      if (last - first > longest.size()) longest = {first, last};
      first = last;
    }
    std::vector<bool> is_off(views);
    for (const Index direction : {-1, 1}) {
      Index good = (longest.first + longest.last) / 2;
      double slope = 0;
      for (Index view = good + direction; view >= 0 && view < views; view += direction) {
        const auto distance = static_cast<double>(std::abs(view - good));
        const double change = masses_[view] - masses_[good], expected = slope * distance;
        // Nothing can be said across a gap in the angles.
        const bool follows_gap = std::abs(angles_[view] - angles_[view - direction]) > widest_step_;
        is_off[view] = !follows_gap && (change < std::min(expected, 0.0) - tolerance_ ||
                                        change > std::max(expected, 0.0) + tolerance_);
        if (is_off[view]) continue;
        slope = follows_gap ? 0 : std::midpoint(slope, change / distance);
        good = view;
      }
    }
    return is_off;
  }

 private:
  std::span<const double> angles_;
  std::vector<double> masses_;
  double tolerance_ = 0;
  double widest_step_ = 0;
};

/// The nearest good views on either side of a bad one; the same view at an end of the arc.
struct Neighbours {
  Index before = 0;
  Index after = 0;
};

Neighbours neighbours_of(Index view, const std::vector<bool>& is_bad) {
  Index before = view, after = view;
  while (before >= 0 && is_bad[before]) --before;
  while (after < std::ssize(is_bad) && is_bad[after]) ++after;
  return {before >= 0 ? before : after, after < std::ssize(is_bad) ? after : before};
}

/// The rays that lie outside all values that the neighbours have within `reach` columns.
std::vector<bool> implausible_rays(const Array<float>& sinogram, Index view, Neighbours good,
                                   Index reach, float slack) {
  constexpr Index penumbra = 2;
  const Index bins = sinogram.extent(1);
  std::vector<bool> is_wrong(bins);
  for (Index bin = 0; bin < bins; ++bin) {
    const Index first = std::max<Index>(bin - reach, 0),
                count = std::min(bin + reach + 1, bins) - first;
    const auto [low, high] =
        std::ranges::minmax(row_of(sinogram, good.before).subspan(first, count));
    const auto [other_low, other_high] =
        std::ranges::minmax(row_of(sinogram, good.after).subspan(first, count));
    const float value = sinogram(view, bin);
    if (value >= std::min(low, other_low) - slack && value <= std::max(high, other_high) + slack)
      continue;
    std::fill(is_wrong.begin() + std::max<Index>(bin - penumbra, 0),
              is_wrong.begin() + std::min(bin + penumbra + 1, bins), true);
  }
  return is_wrong;
}

/// Leaves out the wrong rays; or the whole view, if the others are few or still have a wrong sum.
void leave_out(Rays& rays, Index view, Neighbours good, const std::vector<bool>& is_wrong,
               double tolerance) {
  const float share = good.after == good.before ? 0
                                                : static_cast<float>(view - good.before) /
                                                      static_cast<float>(good.after - good.before);
  const auto expected = [&](Index bin) {
    return std::lerp(rays.values(good.before, bin), rays.values(good.after, bin), share);
  };
  double excess = 0;
  for (Index bin = 0; bin < rays.bins(); ++bin) {
    if (!is_wrong[bin]) excess += rays.values(view, bin) - expected(bin);
  }
  const bool is_lost =
      std::abs(excess) > tolerance / 2 || 2 * std::ranges::count(is_wrong, true) > rays.bins();
  for (Index bin = 0; bin < rays.bins(); ++bin) {
    if (!is_lost && !is_wrong[bin]) continue;
    rays.values(view, bin) = expected(bin);
    rays.left_out(view, bin) = 1;
  }
}

}  // namespace

std::vector<Index> leave_out_bad_views(Rays& rays, std::span<const double> angles,
                                       Correction mode) {
  if (mode == Correction::off || rays.views() < least_views) return {};
  const MassTrend trend(rays.values, angles, mode);
  std::vector<bool> is_bad = trend.departures();
  for (Index view = 0; view < rays.views(); ++view) {
    const auto flags = std::span(&rays.left_out(view, 0), rays.bins());
    if (std::ranges::find(flags, 0) == flags.end()) is_bad[view] = true;
  }
  std::vector<Index> bad = all_of({0, rays.views()});
  std::erase_if(bad, [&](Index view) { return !is_bad[view]; });
  // So many are no accident of a few views, and the check of the fit has to name the cause.
  if (bad.empty() || 3 * std::ssize(bad) > rays.views()) return {};

  const float noise = noise_in(rays.values, {0, rays.views()}, {0, rays.bins()});
  for (const Index view : bad) {
    const Neighbours good = neighbours_of(view, is_bad);
    const double turn = std::min(std::abs(angles[view] - angles[good.before]),
                                 std::abs(angles[view] - angles[good.after]));
    const Index reach = 1 + std::lround(turn * static_cast<double>(rays.bins()) / 2);
    const auto [low, high] = std::ranges::minmax(row_of(rays.values, good.before));
    leave_out(rays, view, good,
              implausible_rays(rays.values, view, good, reach, 4 * noise + 0.03F * (high - low)),
              trend.tolerance());
  }
  return bad;
}

}  // namespace ctrecon::preparation

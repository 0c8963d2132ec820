#include "ctrecon/core/ct/prepare/stripes.hpp"

#include <array>
#include <cmath>

#include "ctrecon/core/ct/prepare/statistics.hpp"

namespace ctrecon::preparation {
namespace {

constexpr Index stripe_window = 5;  // Bins to each side; wider stripes pass as object.

/// The means of up to 16 runs of views. Averaging blurs whatever moves, and keeps the stripes.
Array<float> view_groups(const Array<float>& sinogram) {
  const Index views = sinogram.extent(0);
  const Index count = std::min<Index>(views, 16);
  Array<float> groups({count, sinogram.extent(1)});
  for (Index group = 0; group < count; ++group) {
    const IndexRange run{views * group / count, views * (group + 1) / count};
    for (Index view = run.first; view < run.last; ++view) {
      for (Index bin = 0; bin < sinogram.extent(1); ++bin) {
        groups(group, bin) += sinogram(view, bin) / static_cast<float>(run.size());
      }
    }
  }
  return groups;
}

/// The median of the values within `radius`, which shrinks at the ends so that slopes are kept.
float median_near(std::span<const float> values, Index position, Index radius) {
  radius = std::min({radius, position, std::ssize(values) - 1 - position});
  return median(values.subspan(position - radius, 2 * radius + 1));
}

/// How each column differs from its neighbours, over the groups of views.
class Stripes {
 public:
  Stripes(const Array<float>& sinogram, double center)
      : groups_(view_groups(sinogram)), center_(center), range_(levels_of(sinogram).range()) {
    std::vector<float> residuals(groups_.extent(0));
    for (Index bin = 0; bin < bins(); ++bin) {
      for (Index group = 0; group < groups_.extent(0); ++group) {
        residuals[group] = groups_(group, bin) - expected(group, bin);
      }
      offsets_.push_back(median(residuals));
      spreads_.push_back(robust_spread(residuals));
      sizes_.push_back(robust_deviation(residuals));
    }
  }

  Index bins() const { return groups_.extent(1); }
  float offset(Index bin) const { return offsets_[bin]; }

  /// Whether the column is far worse than those around it.
  bool stands_out(Index bin) const {
    return sizes_[bin] > 0.005F * range_ && sizes_[bin] > 5 * median_near(sizes_, bin, 20);
  }

  /// Whether the column is off by the same amount in all views.
  bool is_steady(Index bin) const {
    return spreads_[bin] < 0.25F * std::abs(offsets_[bin]) + 2 * median_near(spreads_, bin, 20);
  }

  /// Whether it stays put while its neighbours follow the object, or is off by much of the range.
  bool is_dead(Index bin) const {
    std::vector<float> around(groups_.extent(0));
    for (Index group = 0; group < groups_.extent(0); ++group) around[group] = expected(group, bin);
    const bool is_stuck = robust_spread(column_of(groups_, bin)) < 0.1F * robust_spread(around);
    return is_stuck || (std::abs(offsets_[bin]) > 0.1F * range_ && is_narrow(bin));
  }

  /// Whether a tube or rod about the axis explains the column: it has a twin on the other side of
  /// the axis, or it is the crest of a step, as the wall of a tube is.
  bool may_be_object(Index bin) const {
    const auto twin = static_cast<Index>(std::lround(2 * center_ - static_cast<double>(bin)));
    for (Index other = std::max<Index>(twin - 1, 0); other < std::min(twin + 2, bins()); ++other) {
      if (offsets_[other] * offsets_[bin] > 0.4F * offsets_[bin] * offsets_[bin]) return true;
    }
    return step_across(bin) > std::abs(offsets_[bin]);
  }

  /// The size of the offsets that most columns have, beyond what noise explains, over the range.
  float widespread_share() const {
    const float offsets = robust_deviation(offsets_);
    const float noise = 1.25F * median(spreads_) / std::sqrt(static_cast<float>(groups_.extent(0)));
    return offsets > 2 * noise ? offsets / range_ : 0;
  }

 private:
  float at(Index group, Index bin) const {
    return groups_(group, std::clamp<Index>(bin, 0, bins() - 1));
  }

  /// The median of the neighbourhood, once its slope is taken out: on a slope, a plain median
  /// returns the column itself.
  float expected(Index group, Index bin) const {
    std::array<float, 2 * stripe_window + 1> values{};
    std::array<float, 2 * stripe_window - 1> rises{};
    for (Index i = 0; i < std::ssize(values); ++i) values[i] = at(group, bin + i - stripe_window);
    for (Index i = 0; i < std::ssize(rises); ++i) rises[i] = (values[i + 2] - values[i]) / 2;
    const float plain = median(values);
    const float slope = median(rises);
    for (Index i = 0; i < std::ssize(values); ++i) {
      values[i] -= slope * static_cast<float>(i - stripe_window);
    }
    // At the foot or crest of an edge the slope is wrong; there the plain median is right.
    const float level = median(values);
    return std::abs(level - plain) <= 2 * std::abs(slope) ? level : plain;
  }

  /// The jump between the straight lines that the two flanks follow.
  float step_across(Index bin) const {
    std::vector<float> steps(groups_.extent(0));
    for (Index group = 0; group < groups_.extent(0); ++group) {
      const float left = 2 * at(group, bin - 3) - at(group, bin - 6);
      const float right = 2 * at(group, bin + 3) - at(group, bin + 6);
      steps[group] = right - left;
    }
    return std::abs(median(std::move(steps)));
  }

  /// Whether the offset is gone two columns away on one side, and three on both.
  bool is_narrow(Index bin) const {
    const auto share = [&](Index shift) {
      return std::abs(offsets_[std::clamp<Index>(bin + shift, 0, bins() - 1)] / offsets_[bin]);
    };
    return std::min(share(-1), share(1)) < 0.2F || std::max(share(-2), share(2)) < 0.2F;
  }

  Array<float> groups_;
  double center_;
  float range_;
  std::vector<float> offsets_;  ///< The median residual.
  std::vector<float> spreads_;  ///< Of the residuals about that.
  std::vector<float> sizes_;    ///< Of the residuals about 0.
};

/// Whether many of a column's rays are unusable while those beside it are fine.
bool fails_often(const Rays& rays, Index bin) {
  const auto failures = [&](Index column) {
    Index count = 0;
    if (column < 0 || column >= rays.bins()) return count;
    for (Index view = 0; view < rays.views(); ++view) count += rays.left_out(view, column);
    return count;
  };
  const Index own = failures(bin);
  return 10 * own > rays.views() && 10 * (failures(bin - 2) + failures(bin + 2)) < own;
}

void leave_out_dead_columns(Rays& rays, const Stripes& stripes) {
  const bool has_failures = rays.left_out_count() > 0;
  std::vector<Index> dead = all_of({0, rays.bins()});
  std::erase_if(dead, [&](Index bin) {
    if (has_failures && fails_often(rays, bin)) return false;
    return !stripes.stands_out(bin) || !stripes.is_dead(bin) || stripes.may_be_object(bin);
  });
  for (const Index bin : dead) {
    for (Index view = 0; view < rays.views(); ++view) rays.left_out(view, bin) = 1;
  }
}

bool subtract_offsets(Rays& rays, const Stripes& stripes, Correction mode) {
  const bool everywhere = mode == Correction::on || stripes.widespread_share() > 0.003F;
  std::vector<float> offsets(rays.bins());
  for (Index bin = 0; bin < rays.bins(); ++bin) {
    const bool is_ring = stripes.stands_out(bin)
                             ? stripes.is_steady(bin) && !stripes.may_be_object(bin)
                             : everywhere;
    if (is_ring) offsets[bin] = stripes.offset(bin);
  }
  for (Index view = 0; view < rays.views(); ++view) {
    for (Index bin = 0; bin < rays.bins(); ++bin) rays.values(view, bin) -= offsets[bin];
  }
  return std::ranges::any_of(offsets, [](float offset) { return offset != 0; });
}

}  // namespace

bool remove_stripes(Rays& rays, double center, Correction dead_columns, Correction rings) {
  if (dead_columns == Correction::off && rings == Correction::off) return false;
  if (rays.views() < 8 || rays.bins() < 8 * stripe_window) return false;
  const Stripes stripes(rays.values, center);
  if (dead_columns != Correction::off) leave_out_dead_columns(rays, stripes);
  const bool has_rings = rings != Correction::off && subtract_offsets(rays, stripes, rings);
  fill_left_out(rays);
  return has_rings;
}

}  // namespace ctrecon::preparation

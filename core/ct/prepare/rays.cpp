#include "ctrecon/core/ct/prepare/rays.hpp"

#include <algorithm>
#include <cmath>

namespace ctrecon::preparation {
namespace {

/// Calls fill(position, before, after, share) for each missing position, with the nearest present
/// ones. Returns false if all are missing.
template <class IsMissing, class Fill>
bool bridge_gaps(Index count, IsMissing is_missing, Fill fill) {
  for (Index first = 0; first < count; ++first) {
    if (!is_missing(first)) continue;
    Index last = first;
    while (last < count && is_missing(last)) ++last;
    if (last - first == count) return false;
    const Index before = first > 0 ? first - 1 : last;
    const Index after = last < count ? last : before;
    for (Index i = first; i < last; ++i) {
      fill(i, before, after,
           static_cast<float>(i - first + 1) / static_cast<float>(last - first + 1));
    }
    first = last;
  }
  return true;
}

}  // namespace

Index Rays::left_out_count() const { return std::count(left_out.begin(), left_out.end(), 1); }

void fill_left_out(Rays& rays) {
  Array<float>& values = rays.values;
  std::vector<bool> view_is_empty(rays.views());
  for (Index view = 0; view < rays.views(); ++view) {
    view_is_empty[view] = !bridge_gaps(
        rays.bins(), [&](Index bin) { return rays.left_out(view, bin) != 0; },
        [&](Index bin, Index before, Index after, float share) {
          values(view, bin) = std::lerp(values(view, before), values(view, after), share);
        });
  }
  const bool has_rays = bridge_gaps(
      rays.views(), [&](Index view) -> bool { return view_is_empty[view]; },
      [&](Index view, Index before, Index after, float share) {
        for (Index bin = 0; bin < rays.bins(); ++bin) {
          values(view, bin) = std::lerp(values(before, bin), values(after, bin), share);
        }
      });
  if (!has_rays) std::fill(values.begin(), values.end(), 0.0F);
}

Rays bin_rays(std::span<const Rays> slices, Index columns) {
  const Index count = std::ssize(slices) * columns;
  Rays binned(slices.front().views(), slices.front().bins() / columns);
  for (Index view = 0; view < binned.views(); ++view) {
    for (Index bin = 0; bin < binned.bins(); ++bin) {
      double sum = 0;
      Index left_out = 0;
      for (const Rays& slice : slices) {
        for (Index column = bin * columns; column < (bin + 1) * columns; ++column) {
          sum += slice.values(view, column);
          left_out += slice.left_out(view, column);
        }
      }
      binned.values(view, bin) = static_cast<float>(sum / static_cast<double>(count));
      binned.left_out(view, bin) = 2 * left_out > count ? 1 : 0;
    }
  }
  return binned;
}

}  // namespace ctrecon::preparation

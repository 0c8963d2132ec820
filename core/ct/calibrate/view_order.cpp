#include "ctrecon/core/ct/calibrate/view_order.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "ctrecon/core/ct/prepare/statistics.hpp"
#include "ctrecon/core/ct/tuning.hpp"

namespace ctrecon {
namespace {

/// (view, bin), in bins wide enough to hide the noise.
Array<float> binned_views(const PreparedScan& scan) {
  const Index views = scan.geometry.views(), rays = scan.sinogram.size() / views;
  const Index per_bin = 1 + scan.geometry.bins / tuning::screening_grid, bins = rays / per_bin;
  Array<float> binned({views, bins});
  for (Index view = 0; view < views; ++view) {
    for (Index ray = 0; ray < bins * per_bin; ++ray)
      binned(view, ray / per_bin) += scan.sinogram[view * rays + ray];
  }
  return binned;
}

float squared_difference(const Array<float>& views, Index one, Index other) {
  return std::transform_reduce(&views(one, 0), &views(one, 0) + views.extent(1), &views(other, 0),
                               0.0F, std::plus(),
                               [](float a, float b) { return (a - b) * (a - b); });
}

double length_of(std::span<const Index> path, const Array<float>& views) {
  double length = 0;
  for (std::size_t i = 1; i < path.size(); ++i)
    length += squared_difference(views, path[i - 1], path[i]);
  return length;
}

/// Grows from one view, at whichever end the nearest of the others lies.
std::vector<Index> path_of_neighbours(const Array<float>& differences) {
  std::vector<Index> path{0}, left = preparation::all_of({1, differences.extent(0)});
  while (!left.empty()) {
    const auto nearest = std::ranges::min_element(left, {}, [&](Index view) {
      return std::min(differences(view, path.front()), differences(view, path.back()));
    });
    const bool leads = differences(*nearest, path.front()) < differences(*nearest, path.back());
    path.insert(leads ? path.begin() : path.end(), *nearest);
    left.erase(nearest);
  }
  return path;
}

/// Reverses stretches of the path while that shortens it: 2-opt (Croes 1958).
std::vector<Index> untangled(std::vector<Index> path, const Array<float>& differences) {
  const Index count = std::ssize(path);
  const auto link = [&](Index from, Index to) -> double {
    return from < 0 || to == count ? 0 : differences(path[from], path[to]);
  };
  for (bool has_gained = true; std::exchange(has_gained, false);) {
    for (Index first = 0; first < count; ++first) {
      for (Index last = first + 1; last < count; ++last) {
        if (link(first - 1, last) + link(first, last + 1) >=
            link(first - 1, first) + link(last, last + 1))
          continue;
        std::reverse(path.begin() + first, path.begin() + last + 1);
        has_gained = true;
      }
    }
  }
  return path;
}

}  // namespace

bool is_smoother_in(std::span<const Index> order, const PreparedScan& scan) {
  const Array<float> views = binned_views(scan);
  return length_of(order, views) <
         tuning::smoother_order_share * length_of(preparation::all_of({0, views.extent(0)}), views);
}

std::vector<Index> smoothest_order(const PreparedScan& scan) {
  const Array<float> views = binned_views(scan);
  const Index count = views.extent(0);
  Array<float> differences({count, count});
  for (Index view = 0; view < count; ++view) {
    for (Index other = 0; other < view; ++other)
      differences(view, other) = differences(other, view) = squared_difference(views, view, other);
  }
  return std::ranges::min({untangled(preparation::all_of({0, count}), differences),
                           untangled(path_of_neighbours(differences), differences)},
                          {},
                          [&](const std::vector<Index>& path) { return length_of(path, views); });
}

}  // namespace ctrecon

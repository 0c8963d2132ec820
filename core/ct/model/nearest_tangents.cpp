// Along a row, the depth below each tangent is a straight line. The least of them is their lower
// envelope, which one pass in the order of their slopes finds.

#include "ctrecon/core/ct/model/nearest_tangents.hpp"

#include <algorithm>

namespace ctrecon {

std::vector<TangentStretch> nearest_tangents(const Outline& outline, const ImageGrid& grid,
                                             Index row) {
  constexpr int half = Outline::directions / 2;
  static const auto normals = [] {
    std::array<std::pair<double, double>, half + 1> all;
    for (int i = 0; i <= half; ++i)
      all[i] = {std::cos(Outline::angle_of(i)), std::sin(Outline::angle_of(i))};
    return all;
  }();
  const double y = grid.axis_row() - static_cast<double>(row),
               width = static_cast<double>(grid.cols);
  std::vector<TangentStretch> stretches;
  stretches.reserve(half + 1);
  for (int upper = half; upper >= 0; --upper) {
    // A normal and its mirror image have the same slope.
    const auto [cosine, sine] = normals[upper];
    const int lower = (Outline::directions - upper) % Outline::directions;
    const auto [depth, direction] = std::min(std::pair(outline.reach[upper] - y * sine, upper),
                                             std::pair(outline.reach[lower] + y * sine, lower));
    TangentStretch next{direction, {0, grid.cols}, depth + grid.axis_col() * cosine, cosine};
    for (; !stretches.empty(); stretches.pop_back(), next.cols.first = 0) {
      TangentStretch& last = stretches.back();
      const double crossing =
          (next.depth_at_first_column - last.depth_at_first_column) / (cosine - last.cosine);
      next.cols.first = static_cast<Index>(std::clamp(crossing + 1, 0.0, width));
      last.cols.last = next.cols.first;
      if (last.cols.size() > 0) break;
    }
    if (next.cols.size() > 0) stretches.push_back(next);
  }
  return stretches;
}

}  // namespace ctrecon

// Along a row, the depth below each tangent is a straight line. The least of them is their lower
// envelope, which one pass in the order of their slopes finds.

#include "ctrecon/core/ct/model/nearest_tangents.hpp"

#include <algorithm>

namespace ctrecon {

std::vector<TangentStretch> nearest_tangents(const Outline& outline, const ImageGrid& grid,
                                             Index row) {
  constexpr int half = Outline::directions / 2;
  const double y = grid.axis_row() - static_cast<double>(row),
               width = static_cast<double>(grid.cols);
  struct DepthAlongRow {
    double depth, cosine;  // At the first column.
    int direction;
  };
  std::array<DepthAlongRow, half + 1> envelope;
  int count = 0;
  for (int upper = half; upper >= 0; --upper) {
    // A normal and its mirror image have the same slope.
    const auto [cosine, sine] = Outline::normal_of(upper);
    const int lower = upper == 0 ? 0 : Outline::directions - upper;
    const double above = outline.reach[upper] - y * sine, below = outline.reach[lower] + y * sine;
    const DepthAlongRow next{std::min(above, below) + grid.axis_col() * cosine, cosine,
                             below < above ? lower : upper};
    for (; count > 1; --count) {
      const DepthAlongRow &first = envelope[count - 2], &last = envelope[count - 1];
      if ((last.depth - first.depth) * (next.cosine - last.cosine) <
          (next.depth - last.depth) * (last.cosine - first.cosine))
        break;
    }
    envelope[count++] = next;
  }
  std::vector<TangentStretch> stretches;
  stretches.reserve(count);
  for (Index i = 0, first = 0; i < count; ++i) {
    const DepthAlongRow &own = envelope[i], &next = envelope[std::min<Index>(i + 1, count - 1)];
    const double crossing =
        i + 1 < count ? (next.depth - own.depth) / (next.cosine - own.cosine) : width;
    const auto last = static_cast<Index>(std::clamp(crossing + 1, 0.0, width));
    if (last <= first) continue;
    stretches.push_back({own.direction, {first, last}, own.depth, own.cosine});
    first = last;
  }
  return stretches;
}

}  // namespace ctrecon

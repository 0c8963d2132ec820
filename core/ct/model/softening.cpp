#include "ctrecon/core/ct/model/softening.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "ctrecon/core/ct/model/walls.hpp"
#include "ctrecon/operators/image_filter.hpp"
#include "ctrecon/operators/parallel.hpp"

namespace ctrecon {
namespace {

/// Makes the filter pass what is to be taken away: all but 1 / (1 + (pixels d)^2) of a wave whose
/// wave vector lies d from the nearest measured one.
void pass_the_wedge(ImageFilter& filter, const Geometry& geometry, double pixels) {
  constexpr double half_turn = std::numbers::pi;
  const Direction before =
      std::ranges::max(distinct_directions(geometry.angles, half_turn), {}, &Direction::gap);
  // A fan's rays reach a little into the wedge, but each only in a part of the image.
  const double first = before.angle, last = before.angle + before.gap;
  const double first_cos = std::cos(first), first_sin = std::sin(first), last_cos = std::cos(last),
               last_sin = std::sin(last);
  filter.set_response([&](Index k, std::span<float> gains) {
    const double x = 2 * half_turn * filter.column_frequency(k);
    for (Index j = 0; j < std::ssize(gains); ++j) {
      const double y = -2 * half_turn * filter.row_frequency(j);
      const double past_first = y * first_cos - x * first_sin,
                   short_of_last = x * last_sin - y * last_cos;
      const double depth = past_first * short_of_last > 0
                               ? pixels * std::min(std::abs(past_first), std::abs(short_of_last))
                               : 0;
      gains[j] = static_cast<float>(depth * depth / (1 + depth * depth));
    }
  });
}

}  // namespace

void soften_inferred_edges(Array<float>& image, const ScaledScan& scan, double pixels,
                           double strength) {
  if (pixels == 0 || !scan.geometry.has_level_orbit()) return;
  const ImageGrid& grid = scan.geometry.grid;
  share_among_threads(image.extent(0), [&](IndexRange slices) {
    ImageFilter filter({1, grid.rows, grid.cols}, 0.25);
    pass_the_wedge(filter, scan.geometry, pixels);
    Buffer<float> rest(grid.rows * grid.cols), removed(rest.size());
    for (Index slice = slices.first; slice < slices.last; ++slice) {
      const std::span values(&image(slice, 0, 0), rest.size());
      std::ranges::copy(values, rest.begin());
      if (const auto outline = scan.outlines.empty() ? std::nullopt : scan.outlines[slice]) {
        const Wall wall = wall_in(values, grid, *outline, strength, true);
        for (Index i = 0; i < wall.image.size(); ++i)
          rest[i] -= static_cast<float>(wall.sureness) * wall.image[i];
      }
      filter.apply(rest, removed);
      std::ranges::transform(values, removed, values.begin(), std::minus());
    }
  });
}

}  // namespace ctrecon

#include "ctrecon/core/ct/model/walls.hpp"

#include <algorithm>
#include <cmath>

#include "ctrecon/core/ct/model/wall_thickness.hpp"
#include "ctrecon/core/ct/tuning.hpp"
#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {
namespace {

/// Catmull-Rom interpolation, since a linear one would blur a thin wall.
float value_between_pixels(const float* slice, const ImageGrid& grid, double row, double col) {
  const auto weights = [](double place) {
    const double t = place - std::floor(place);
    return std::array{t * (t * (2 - t) - 1) / 2, (t * t * (3 * t - 5) + 2) / 2,
                      t * (t * (4 - 3 * t) + 1) / 2, t * t * (t - 1) / 2};
  };
  const auto pixel = [](double place, Index i, Index count) {
    return std::clamp<Index>(static_cast<Index>(std::floor(place)) + i - 1, 0, count - 1);
  };
  const std::array down = weights(row), across = weights(col);
  double sum = 0;
  for (Index i = 0; i < 4; ++i) {
    for (Index j = 0; j < 4; ++j)
      sum += down[i] * across[j] *
             slice[pixel(row, i, grid.rows) * grid.cols + pixel(col, j, grid.cols)];
  }
  return static_cast<float>(sum);
}

/// The image along the outline's normal in each measured direction, evened out by `thickness` if
/// given.
std::vector<DepthProfile> measured_profiles(const float* slice, const ImageGrid& grid,
                                            const Outline& outline,
                                            const WallThickness* thickness) {
  constexpr int count = Outline::directions;
  const auto reach = [&](int direction) { return outline.reach[(direction + count) % count]; };
  float radius = HUGE_VALF;
  for (int direction = 0; direction < count; ++direction)
    radius = std::min(radius, (reach(direction) + reach(direction + count / 2)) / 2);
  const double first = -std::ceil(3 + tuning::wall_reach_out * radius);
  std::vector<DepthProfile> profiles;
  for (int direction = 0; direction < count; ++direction) {
    if (!outline.is_measured(direction)) continue;
    const double cosine = std::cos(Outline::angle_of(direction)),
                 sine = std::sin(Outline::angle_of(direction));
    // The tangent touches where the support function's slope says.
    const double aside = (reach(direction + 1) - reach(direction - 1)) / Outline::angle_of(2);
    DepthProfile& profile = profiles.emplace_back(DepthProfile{static_cast<float>(first), {}});
    for (std::size_t step = 0; profile.depth_of(step) < tuning::wall_reach_in * radius; ++step) {
      const float depth = profile.depth_of(step);
      const double out =
          reach(direction) - (thickness != nullptr ? thickness->restored(direction, depth) : depth);
      profile.values.push_back(value_between_pixels(slice, grid,
                                                    grid.axis_row() - out * sine - aside * cosine,
                                                    grid.axis_col() + out * cosine - aside * sine));
    }
  }
  return profiles;
}

using PerDirection = std::array<float, Outline::directions>;

/// The depth of a row's pixels below the nearest tangent, and which that is.
CTRECON_VECTORISED void find_nearest_tangents(const Outline& outline, const PerDirection& cosines,
                                              const PerDirection& sines, float first_x, float y,
                                              std::span<float> depths, std::span<int> nearest) {
  std::ranges::fill(depths, HUGE_VALF);
  const int cols = static_cast<int>(depths.size());
  for (int direction = 0; direction < Outline::directions; ++direction) {
    const float cosine = cosines[direction],
                at_first = outline.reach[direction] - y * sines[direction] - first_x * cosine;
#pragma omp simd
    for (int col = 0; col < cols; ++col) {
      const float depth = at_first - static_cast<float>(col) * cosine, before = depths[col];
      const int nearest_before = nearest[col];
      nearest[col] = depth < before ? direction : nearest_before;
      depths[col] = depth < before ? depth : before;
    }
  }
}

/// Where the outline is in doubt the profile is blurred by as much: that is its expected value.
Wall painted(const DepthProfile& profile, const WallThickness& thickness, const ImageGrid& grid,
             const Outline& outline) {
  std::vector<DepthProfile> ladder{profile};
  PerDirection rungs{}, cosines{}, sines{};
  for (int direction = 0; direction < Outline::directions; ++direction) {
    // Rung n is blurred by (2^n - 1) / 2 pixels.
    rungs[direction] = std::log2(1 + 2 * outline.doubt[direction]);
    while (static_cast<float>(ladder.size()) <= rungs[direction] + 1)
      ladder.push_back(profile.blurred((std::exp2(ladder.size()) - 1) / 2));
    cosines[direction] = static_cast<float>(std::cos(Outline::angle_of(direction)));
    sines[direction] = static_cast<float>(std::sin(Outline::angle_of(direction)));
  }
  Wall wall{Array<float>({grid.rows, grid.cols}), Array<float>({grid.rows, grid.cols})};
  parallel_for(Blocks(grid.rows, grid.cols), [&](IndexRange rows) {
    std::vector<int> nearest(grid.cols);
    std::vector<float> depths(grid.cols);
    for (Index row = rows.first; row < rows.last; ++row) {
      find_nearest_tangents(outline, cosines, sines, static_cast<float>(-grid.axis_col()),
                            static_cast<float>(grid.axis_row() - static_cast<double>(row)), depths,
                            nearest);
      for (Index col = 0; col < grid.cols; ++col) {
        const float rung = rungs[nearest[col]];
        const float depth = thickness.evened(nearest[col], depths[col]);
        const auto below = static_cast<std::size_t>(rung);
        wall.image(row, col) = value_between(ladder[below].at(depth), ladder[below + 1].at(depth),
                                             rung - static_cast<float>(below));
        wall.inferred(row, col) = outline.inferred[nearest[col]];
      }
    }
  });
  return wall;
}

}  // namespace

Wall wall_in(std::span<const float> slice, const ImageGrid& grid, const Outline& outline) {
  const WallThickness thickness(outline, measured_profiles(slice.data(), grid, outline, nullptr));
  const DepthProfile profile =
      common_profile(measured_profiles(slice.data(), grid, outline, &thickness));
  Wall wall = painted(profile, thickness, grid, outline);
  wall.sureness = 1 / (1 + std::pow(std::ranges::max(outline.doubt) / tuning::half_sure_doubt, 4));
  // From a tenth to four tenths lower inside than at the top.
  if (const double top = std::ranges::max(profile.values); top > 0)
    wall.hollowness = std::clamp(3 * (0.9 - profile.values.back() / top), 0.0, 1.0);
  return wall;
}

}  // namespace ctrecon

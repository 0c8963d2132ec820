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
/// Also fills in each pixel's depth.
Wall painted(const DepthProfile& profile, const WallThickness& thickness, const ImageGrid& grid,
             const Outline& outline, Array<float>& all_depths) {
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
    for (Index row = rows.first; row < rows.last; ++row) {
      const std::span depths(&all_depths(row, 0), grid.cols);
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

/// How uneven the image is, but for the wall, just below the outline: in the wedge, over the same
/// where it was measured. What a misplaced edge leaves out comes back as a bright or a dark rim.
double rim_in_the_wedge(std::span<const float> slice, const Wall& wall,
                        const Array<float>& depths) {
  const double deepest = tuning::rim_start + tuning::rim_width * std::ranges::max(depths);
  std::array<double, 2> sums{}, squares{}, counts{1e-9, 1e-9};
  for (Index i = 0; i < depths.size(); ++i) {
    if (depths[i] < tuning::rim_start || depths[i] > deepest) continue;
    const std::size_t side = wall.inferred[i] == 1 ? 1 : 0;
    const double beside = slice[i] - wall.image[i];
    sums[side] += beside;
    squares[side] += beside * beside;
    ++counts[side];
  }
  const auto variance = [&](std::size_t side) {
    return std::max(squares[side] / counts[side] - std::pow(sums[side] / counts[side], 2), 1e-9);
  };
  return std::sqrt(variance(1) / variance(0));
}

}  // namespace

Wall wall_in(std::span<const float> slice, const ImageGrid& grid, const Outline& outline,
             double strength, bool is_formed) {
  const WallThickness thickness(outline, measured_profiles(slice.data(), grid, outline, nullptr));
  const DepthProfile profile =
      common_profile(measured_profiles(slice.data(), grid, outline, &thickness));
  Array<float> depths({grid.rows, grid.cols});
  Wall wall = painted(profile, thickness, grid, outline, depths);
  // From a tenth to four tenths lower inside than at the top.
  if (const double top = std::ranges::max(profile.values); top > 0)
    wall.hollowness = std::clamp(3 * (0.9 - profile.values.back() / top), 0.0, 1.0);
  // The ratio closes a solid object by itself, so its outline must be surer than a shell's.
  const double doubt = std::ranges::max(outline.doubt);
  const double wedge =
      2.0 * static_cast<double>(std::ranges::count(outline.inferred, 1.0F)) / Outline::directions;
  const double rim = is_formed ? rim_in_the_wedge(slice, wall, depths) : 0;
  const double of_solid =
      std::clamp((tuning::false_rim_at - rim) / (tuning::false_rim_at - tuning::false_rim_from),
                 0.0, 1.0) /
      (1 + std::pow(doubt / (tuning::half_sure_solid_doubt * std::min(wedge * wedge, 1.0)), 12));
  wall.sureness = std::lerp(1 / (1 + std::pow(doubt / tuning::half_sure_doubt, 4)), of_solid,
                            strength * (1 - wall.hollowness));
  return wall;
}

}  // namespace ctrecon

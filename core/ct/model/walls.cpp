#include "ctrecon/core/ct/model/walls.hpp"

#include <algorithm>
#include <cmath>

#include "ctrecon/core/ct/model/cubic_sampling.hpp"
#include "ctrecon/core/ct/model/nearest_tangents.hpp"
#include "ctrecon/core/ct/model/wall_thickness.hpp"
#include "ctrecon/core/ct/tuning.hpp"
#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {
namespace {

/// The image along the outline's normal in each measured direction, evened out by `thickness`.
/// It is sampled cubically, since linear interpolation would blur a thin wall.
std::vector<DepthProfile> measured_profiles(const float* slice, const ImageGrid& grid,
                                            const Outline& outline,
                                            const WallThickness& thickness) {
  constexpr int count = Outline::directions;
  const auto reach = [&](int direction) { return outline.reach[(direction + count) % count]; };
  float radius = HUGE_VALF;
  for (int direction = 0; direction < count; ++direction)
    radius = std::min(radius, (reach(direction) + reach(direction + count / 2)) / 2);
  const double first = -std::ceil(3 + tuning::wall_reach_out * radius);
  std::vector<int> measured;
  for (int direction = 0; direction < count; ++direction) {
    if (outline.is_measured(direction)) measured.push_back(direction);
  }
  const auto steps = static_cast<std::size_t>(
      std::ceil((tuning::wall_reach_in * radius - first) / DepthProfile::step));
  std::vector profiles(measured.size(),
                       DepthProfile{static_cast<float>(first), std::vector<float>(steps)});
  parallel_tasks(std::ssize(measured), [&](Index number) {
    const int direction = measured[number];
    const auto [cosine, sine] = Outline::normal_of(direction);
    // The tangent touches where the support function's slope says.
    const double aside = (reach(direction + 1) - reach(direction - 1)) / Outline::angle_of(2);
    DepthProfile& profile = profiles[number];
    const auto row = static_cast<float>(grid.axis_row() - reach(direction) * sine - aside * cosine),
               col = static_cast<float>(grid.axis_col() + reach(direction) * cosine - aside * sine),
               down = static_cast<float>(sine), left = static_cast<float>(cosine);
    const std::array places = thread_scratch<2>(std::ssize(profile.values));
    for_each_in_range({0, std::ssize(profile.values)}, [=, &profile, &thickness](Index step) {
      const float depth = thickness.restored(direction, profile.depth_of(step));
      places[0][step] = row + depth * down;
      places[1][step] = col - depth * left;
    });
    sample_cubically(slice, grid, places[0], places[1], profile.values);
  });
  return profiles;
}

/// Where the outline is in doubt the profile is blurred by as much: that is its expected value.
/// Also fills in each pixel's depth.
Wall painted(const DepthProfile& profile, const WallThickness& thickness, const ImageGrid& grid,
             const Outline& outline, Array<float>& all_depths) {
  std::vector<DepthProfile> ladder{profile};
  std::array<float, Outline::directions> rungs{};
  for (int direction = 0; direction < Outline::directions; ++direction) {
    // Rung n is blurred by (2^n - 1) / 2 pixels.
    rungs[direction] = std::log2(1 + 2 * outline.doubt[direction]);
    while (static_cast<float>(ladder.size()) <= rungs[direction] + 1)
      ladder.push_back(profile.blurred((std::exp2(ladder.size()) - 1) / 2));
  }
  std::vector<DepthProfile> by_direction;
  by_direction.reserve(rungs.size());
  for (const float rung : rungs) {
    const auto below = static_cast<std::size_t>(rung);
    by_direction.push_back(
        ladder[below].blended(ladder[below + 1], rung - static_cast<float>(below)));
  }
  Wall wall{Array<float>({grid.rows, grid.cols}), Array<float>({grid.rows, grid.cols})};
  parallel_for(Blocks(grid.rows, grid.cols), [&](IndexRange rows) {
    for (Index row = rows.first; row < rows.last; ++row) {
      float *const depths = &all_depths(row, 0), *const image = &wall.image(row, 0),
                   *const inferred = &wall.inferred(row, 0);
      for (const TangentStretch stretch : nearest_tangents(outline, grid, row)) {
        const DepthProfile& own = by_direction[stretch.direction];
        const float wedge = outline.inferred[stretch.direction];
        for (Index col = stretch.cols.first; col < stretch.cols.last; ++col) {
          depths[col] = stretch.depth_at(col);
          image[col] = own.at(thickness.evened(stretch.direction, depths[col]));
          inferred[col] = wedge;
        }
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
  std::vector<DepthProfile> profiles = measured_profiles(slice.data(), grid, outline, {});
  const WallThickness thickness(outline, profiles);
  if (!thickness.is_even()) profiles = measured_profiles(slice.data(), grid, outline, thickness);
  const DepthProfile profile = common_profile(profiles);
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

#include "ctrecon/phantoms/troubles.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "ctrecon/core/ct/calibrate/linear_fit.hpp"
#include "ctrecon/core/ct/prepare/frame_sampling.hpp"
#include "ctrecon/core/ct/prepare/statistics.hpp"
#include "ctrecon/core/ct/prepare/upright_scan.hpp"
#include "ctrecon/operators/error.hpp"
#include "ctrecon/phantoms/random.hpp"

namespace ctrecon {
namespace {

std::vector<FramePoint> random_shifts(std::span<const double> angles, FramePoint deviation,
                                      std::uint64_t seed) {
  Random random(seed);
  std::vector<FramePoint> shifts;
  LinearFit swing(2);
  double rise = 0;
  for (const double angle : angles) {
    const double across = deviation.x * random.normal(), along = deviation.y * random.normal();
    shifts.push_back({across, along});
    swing.add({std::cos(angle), std::sin(angle)}, across);
    rise += along / static_cast<double>(angles.size());
  }
  const std::vector<double> place = swing.solve();
  for (std::size_t view = 0; view < shifts.size(); ++view) {
    shifts[view].x -= place[0] * std::cos(angles[view]) + place[1] * std::sin(angles[view]);
    shifts[view].y -= rise;
  }
  return shifts;
}

}  // namespace

std::vector<ViewTransform> misalign(Array<float>& sinogram, std::span<const double> angles,
                                    const Troubles& troubles, std::uint64_t seed) {
  const Index rows = sinogram.extent(1), bins = sinogram.extent(2);
  std::vector<ViewTransform> transforms(angles.size());
  if (troubles.jitter == 0 && troubles.axis_rotation == 0 && troubles.axis_drift == 0)
    return transforms;
  if (rows == 1 && (troubles.axis_rotation != 0 || troubles.axis_drift != 0)) {
    throw InputError("--axis-rotation and --axis-drift need frames; give --slices or a volume");
  }
  const bool is_on_its_side = preparation::quarter_turns(troubles.axis_rotation) % 2 == 1;
  Array<float> moved(is_on_its_side ? Shape{sinogram.extent(0), bins, rows} : sinogram.shape());
  const std::vector<FramePoint> shifts =
      random_shifts(angles, {troubles.jitter, rows > 1 ? troubles.jitter : 0}, seed);
  const auto middle = [](Index count) { return static_cast<double>(count - 1) / 2; };
  for (Index view = 0; view < moved.extent(0); ++view) {
    const ViewTransform back = transforms[view] =
        ViewTransform{.a12 = -troubles.axis_drift, .dx = shifts[view].x, .dy = shifts[view].y}
            .after(ViewTransform::undoing(troubles.axis_rotation));
    for (Index row = 0; row < moved.extent(1); ++row) {
      const FramePoint start =
          back({-middle(moved.extent(2)), static_cast<double>(row) - middle(moved.extent(1))});
      preparation::add_interpolated(
          {&sinogram(view, 0, 0), {0, rows}, rows, bins},
          {{start.x + middle(bins), start.y + middle(rows)}, {back.a11, back.a21}},
          std::span(&moved(view, row, 0), moved.extent(2)));
    }
  }
  sinogram = std::move(moved);
  return transforms;
}

void spoil_views(Array<float>& sinogram, const Troubles& troubles, std::uint64_t seed) {
  if (troubles.offset == 0 && troubles.flicker == 0 && troubles.bad_views == 0) return;
  const Index views = sinogram.extent(0), bins = sinogram.extent(2),
              pixels = sinogram.extent(1) * bins;
  if (troubles.bad_views >= views) {
    throw InputError(
        fmt::format("--bad-views is {} but must be below the {} views", troubles.bad_views, views));
  }
  Random random(seed);
  const double peak = std::ranges::max(sinogram);
  for (Index view = 0; view < views; ++view) {
    const auto offset =
        static_cast<float>(peak * (troubles.offset + troubles.flicker * random.normal()));
    for (float& value : std::span(&sinogram(view, 0, 0), pixels)) value += offset;
  }
  std::vector<Index> sound = preparation::all_of({0, views});
  for (Index count = 0; count < troubles.bad_views; ++count) {
    const auto chosen =
        sound.begin() + static_cast<Index>(random.uniform(0, static_cast<double>(sound.size())));
    float* frame = &sinogram(*chosen, 0, 0);
    for (Index i = 0; i < pixels; ++i) {
      const double shadowed = frame[i] + (2 * (i % bins) >= bins ? peak : 0);
      frame[i] = static_cast<float>(count % 3 == 0   ? peak * random.uniform(2, 3)
                                    : count % 3 == 1 ? 0
                                                     : shadowed);
    }
    sound.erase(chosen);
  }
}

}  // namespace ctrecon

#include "ctrecon/core/ct/calibrate/place/pose.hpp"

#include <algorithm>
#include <cmath>

#include "ctrecon/core/ct/calibrate/linear_fit.hpp"
#include "ctrecon/core/ct/calibrate/place/tuning.hpp"
#include "ctrecon/core/ct/prepare/statistics.hpp"
#include "ctrecon/core/ct/prepare/upright_scan.hpp"

namespace ctrecon::placing {
namespace {

/// How a view shifts as the object moves along x, y and z.
std::array<FramePoint, 3> shifts_by_motion(const Subject& subject, Index view) {
  const Geometry& rays = subject.rays;
  if (rays.has_level_orbit())
    return {{{std::cos(subject.angle(view)), 0}, {std::sin(subject.angle(view)), 0}, {0, 1}}};
  const ViewVectors vectors = rays.view_vectors(view);
  const Shadow middle = rays.shadow_of({}, vectors);
  std::array<FramePoint, 3> shifts;
  for (std::size_t axis = 0; axis < shifts.size(); ++axis) {
    Vector3 point{};
    point[axis] = rays.ray_spacing();
    const Shadow shadow = rays.shadow_of(point, vectors);
    shifts[axis] = {shadow.column - middle.column, shadow.row - middle.row};
  }
  return shifts;
}

}  // namespace

Subject Subject::as_stack() const {
  Subject stack = *this;
  if (rays.beam == Beam::cone) stack.rays.beam = Beam::fan;
  return stack;
}

ViewTransform Pose::common() const {
  return ViewTransform::undoing(-rotation).after({.a12 = drift});
}

std::vector<ViewTransform> Pose::sources() const {
  std::vector<ViewTransform> result(shifts.size(), common());
  for (std::size_t view = 0; view < result.size(); ++view) {
    result[view].dx = shifts[view].x;
    result[view].dy = shifts[view].y;
    if (!given.empty()) result[view] = given[view].after(result[view]);
  }
  return result;
}

Raster Pose::aligned(const Raster& raster) const {
  const int turns = preparation::quarter_turns(rotation - axis_undone_by(given).rotation);
  return turns % 2 == 1 ? raster.on_its_side() : raster;
}

void Pose::shift(Index view, FramePoint step) {
  const FramePoint turned = common()(step);
  shifts[view] = {shifts[view].x + turned.x, shifts[view].y + turned.y};
}

Sample::Sample(const Frames& all, const Subject& whole, const Pose& start)
    : subject(whole), pose(start) {
  const std::vector<Index> views =
      preparation::spread_over(preparation::all_of({0, all.views()}), tuning::most_sample_views);
  const auto keep = [&]<class T>(std::vector<T>& items) {
    if (items.empty()) return;
    for (std::size_t i = 0; i < views.size(); ++i) items[i] = items[views[i]];
    items.resize(views.size());
  };
  keep(subject.rays.angles);
  keep(subject.rays.vectors);
  keep(subject.is_bad);
  keep(pose.shifts);
  keep(pose.given);
  frames = blank_frames(std::ssize(views), all.raster);
  const Index pixels = all.raster.rows * all.raster.cols;
  for (Index i = 0; i < std::ssize(views); ++i) {
    std::copy_n(&all.values(views[i], 0, 0), pixels, &frames.values(i, 0, 0));
    std::copy_n(&all.weights(views[i], 0, 0), pixels, &frames.weights(i, 0, 0));
  }
}

FramePoint Motion::shift_of(const Subject& subject, Index view) const {
  const auto [x, y, z] = shifts_by_motion(subject, view);
  return {axis + object[0] * x.x + object[1] * y.x + object[2] * z.x,
          object[0] * x.y + object[1] * y.y + object[2] * z.y};
}

Motion fit_motion(const Subject& subject, std::span<const FramePoint> shifts, bool moves_axis) {
  LinearFit fit(4);
  for (Index view = 0; view < std::ssize(shifts); ++view) {
    if (subject.is_bad[view]) continue;
    const auto [x, y, z] = shifts_by_motion(subject, view);
    fit.add({moves_axis ? 1.0 : 0.0, x.x, y.x, z.x}, shifts[view].x);
    fit.add({0, x.y, y.y, z.y}, shifts[view].y);
  }
  const std::vector<double> found = fit.solve();
  return {found[0], {found[1], found[2], found[3]}};
}

Motion fit_motion(const Subject& subject, const Pose& pose, bool moves_axis) {
  std::vector<FramePoint> aligned(pose.shifts.size());
  std::ranges::transform(pose.shifts, aligned.begin(), pose.common().inverse());
  return fit_motion(subject, aligned, moves_axis);
}

void remove_object_motion(const Subject& subject, Pose& pose) {
  const Motion motion = fit_motion(subject, pose, false);
  for (Index view = 0; view < std::ssize(pose.shifts); ++view) {
    const FramePoint shift = motion.shift_of(subject, view);
    pose.shift(view, {-shift.x, -shift.y});
    if (subject.is_bad[view]) pose.shifts[view] = {};
  }
  pose.height += motion.object[1];
}

Pose without_jumps(const Subject& subject, const Pose& pose, const Pose& start) {
  const Motion motion = fit_motion(subject, pose, true);
  Pose result = start;
  result.height = pose.height;
  for (Index view = 0; view < std::ssize(pose.shifts); ++view)
    result.shift(view, motion.shift_of(subject, view));
  return result;
}

double distance_between(const Subject& subject, const Pose& a, const Pose& b,
                        const Raster& raster) {
  const std::vector<ViewTransform> first = a.sources(), second = b.sources();
  double squares = 0, count = 0;
  for (std::size_t view = 0; view < first.size(); ++view) {
    if (subject.is_bad[view]) continue;
    for (const FramePoint corner :
         {raster.at(0, 0), raster.at(raster.rows - 1, 0), raster.at(0, raster.cols - 1),
          raster.at(raster.rows - 1, raster.cols - 1)}) {
      const FramePoint p = first[view](corner), q = second[view](corner);
      squares += std::pow(p.x - q.x, 2) + std::pow(p.y - q.y, 2);
      ++count;
    }
  }
  return std::sqrt(squares / std::max(count, 1.0));
}

}  // namespace ctrecon::placing

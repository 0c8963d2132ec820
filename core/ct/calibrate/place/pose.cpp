#include "ctrecon/core/ct/calibrate/place/pose.hpp"

#include <algorithm>
#include <cmath>

#include "ctrecon/core/ct/calibrate/linear_fit.hpp"
#include "ctrecon/core/ct/prepare/statistics.hpp"
#include "ctrecon/core/ct/prepare/upright_scan.hpp"
#include "ctrecon/core/ct/tuning.hpp"

namespace ctrecon::placing {
namespace {

/// One component of each view's shift, as the aligned frame has it.
std::vector<double> aligned_shifts(const Pose& pose, double FramePoint::* component) {
  const ViewTransform back = pose.common().inverse();
  std::vector<double> values(pose.shifts.size());
  std::ranges::transform(pose.shifts, values.begin(),
                         [&](FramePoint shift) { return back(shift).*component; });
  return values;
}

}  // namespace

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

std::vector<double> fit_swing(const Subject& subject, std::span<const double> values,
                              bool with_constant) {
  LinearFit fit(3);
  for (Index view = 0; view < std::ssize(values); ++view) {
    if (subject.is_bad[view]) continue;
    fit.add(
        {with_constant ? 1.0 : 0.0, std::cos(subject.angle(view)), std::sin(subject.angle(view))},
        values[view]);
  }
  return fit.solve();
}

void remove_object_motion(const Subject& subject, Pose& pose) {
  const std::vector<double> swing = fit_swing(subject, aligned_shifts(pose, &FramePoint::x), false);
  const std::vector<double> along = aligned_shifts(pose, &FramePoint::y);
  LinearFit mean(1);
  for (std::size_t view = 0; view < along.size(); ++view)
    mean.add({1}, along[view], subject.is_bad[view] ? 0 : 1);
  const double rise = mean.solve()[0];
  for (Index view = 0; view < std::ssize(along); ++view) {
    const double angle = subject.angle(view);
    pose.shift(view, {-swing[1] * std::cos(angle) - swing[2] * std::sin(angle), -rise});
    if (subject.is_bad[view]) pose.shifts[view] = {};
  }
  pose.height += swing[2];
}

Pose without_jumps(const Subject& subject, const Pose& pose, const Pose& start) {
  const std::vector<double> swing = fit_swing(subject, aligned_shifts(pose, &FramePoint::x), true);
  Pose result = start;
  result.height = pose.height;
  for (Index view = 0; view < std::ssize(pose.shifts); ++view) {
    const double angle = subject.angle(view);
    result.shift(view, {swing[0] + swing[1] * std::cos(angle) + swing[2] * std::sin(angle), 0});
  }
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

#include "ctrecon/core/ct/prepare/selection.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "ctrecon/operators/error.hpp"

namespace ctrecon::preparation {
namespace {

constexpr double full_turn = 2 * std::numbers::pi;
constexpr double one_degree = full_turn / 360;

struct View {
  double angle = 0;
  Index number = 0;

  auto operator<=>(const View&) const = default;
};

/// The same direction, less than a turn after `start`.
double turned_after(double start, double angle) {
  return angle - full_turn * std::floor((angle - start) / full_turn);
}

void check_header(const ScanHeader& header) {
  if (header.views < 1 || header.slices < 1 || header.bins < 1) {
    throw InputError(fmt::format("the scan is empty: it has {} views, {} slices and {} bins",
                                 header.views, header.slices, header.bins));
  }
  const std::vector<double>& angles = header.geometry.angles;
  if (std::ssize(angles) != header.views) {
    throw InputError(fmt::format("the scan has {} views but {} angles; give them with --angles",
                                 header.views, angles.size()));
  }
  if (const Index count = std::ssize(header.geometry.vectors);
      count != 0 && count != header.views) {
    throw InputError(fmt::format(
        "the scan has {} views but --vectors gives {}; give twelve numbers for each view",
        header.views, count));
  }
  if (!std::ranges::all_of(angles, [](double angle) { return std::isfinite(angle); })) {
    throw InputError("an angle is not a finite number; check --angles");
  }
}

/// `views` are sorted. Angles are taken as written where the scan spans the range, so that 0:90
/// leaves out a view at 360, and as directions otherwise.
void keep_range(std::vector<View>& views, AngleRange range, double step,
                std::vector<std::string>& warnings) {
  if (!std::isfinite(range.from) || !std::isfinite(range.to)) {
    throw InputError("--select-angles needs two finite numbers of degrees, FROM:TO");
  }
  const double slack = std::clamp(0.05 * step, 1e-9, 0.02 * one_degree);
  const double from = range.from * one_degree - slack;
  double to = range.to * one_degree + slack;
  if (range.to < range.from) to = turned_after(from, to);
  const double first = views.front().angle;
  const double last = views.back().angle;
  if (from + 2 * slack < first || to - 2 * slack > last) {
    for (View& view : views) view.angle = turned_after(from, view.angle);
    std::sort(views.begin(), views.end());
  }
  std::erase_if(views, [&](const View& view) { return view.angle < from || view.angle > to; });

  const double start = (std::abs(first) > full_turn ? turned_after(0, first) : first) / one_degree;
  const std::string found = fmt::format(
      "--select-angles {:g}:{:g} keeps {} of the views, which run from {:.5g} to {:.5g} degrees",
      range.from, range.to, views.size(), start, start + (last - first) / one_degree);
  if (views.size() < 2) throw InputError(found + "; choose a range that holds at least 2");
  const double arc = views.back().angle - views.front().angle;
  if (arc < 0.9 * (to - from) - 2 * step) {
    warnings.push_back(fmt::format("{}; they span only {:.4g} degrees", found, arc / one_degree));
  }
}

/// Turns sorted views so that they ascend along the arc, if the angles as written do not.
void follow_arc(std::vector<View>& views, const AngularCoverage& coverage) {
  const double span = views.back().angle - views.front().angle;
  if (span <= coverage.arc + 1.5 * coverage.step) return;
  for (View& view : views) view.angle = turned_after(coverage.start - 1e-9, view.angle);
  std::sort(views.begin(), views.end());
}

/// `views` are all of the scan's, in its order.
void exclude(std::vector<View>& views, const std::vector<Index>& numbers) {
  std::vector<bool> is_excluded(views.size());
  for (const Index number : numbers) {
    if (number < 0 || number >= std::ssize(views)) {
      throw InputError(
          fmt::format("--exclude-views names view {}, but the scan's views are 0 to {}", number,
                      views.size() - 1));
    }
    is_excluded[number] = true;
  }
  std::erase_if(views, [&](const View& view) { return is_excluded[view.number]; });
  if (views.empty()) throw InputError("--exclude-views leaves no view; name fewer");
}

std::vector<double> angles_of(const std::vector<View>& views) {
  std::vector<double> angles(views.size());
  std::ranges::transform(views, angles.begin(), &View::angle);
  return angles;
}

void select_slices(const ScanHeader& header, const PreparationOptions& options,
                   Selection& selection) {
  if (options.bin < 1 || options.bin > header.bins) {
    throw InputError(fmt::format("--bin is {} but must lie between 1 and the detector's {} columns",
                                 options.bin, header.bins));
  }
  IndexRange slices = options.slices.value_or(IndexRange{0, header.slices});
  if (slices.first < 0 || slices.last > header.slices || slices.size() < 1) {
    throw InputError(fmt::format(
        "--slices {}:{} must lie within the scan's 0:{} and hold a slice; the end is excluded",
        slices.first, slices.last, header.slices));
  }
  selection.slices_per_group = std::min(options.bin, slices.size());
  const Index left_over = slices.size() % selection.slices_per_group;
  if (left_over > 0) {
    selection.warnings.push_back(fmt::format("--bin {} leaves out the last {} of the {} slices",
                                             options.bin, left_over, slices.size()));
  }
  slices.last -= left_over;
  selection.slices = selection.asked = slices;
}

/// The shadow of a slice's near side is the furthest from the central ray.
void add_crossing_rows(const ScanHeader& header, Selection& selection) {
  const ScanGeometry& cone = header.geometry;
  if (cone.beam != Beam::cone || !cone.vectors.empty() || !(cone.source_detector > 0)) return;
  const double corner =
      std::min(static_cast<double>(header.bins) * cone.detector_spacing.value_or(1) /
                   std::numbers::sqrt2 / *cone.source_detector,
               0.5);
  const double central = cone.center_row.value_or(static_cast<double>(header.slices - 1) / 2);
  const double furthest = std::max(central - static_cast<double>(selection.asked.first),
                                   static_cast<double>(selection.asked.last) - central);
  const Index group = selection.slices_per_group;
  const Index groups = 2 + std::lround(furthest * corner / (1 - corner)) / group;
  IndexRange& rows = selection.slices;
  rows = {rows.first - group * std::min(groups, rows.first / group),
          rows.last + group * std::min(groups, (header.slices - rows.last) / group)};
}

}  // namespace

Selection select(const ScanHeader& header, const PreparationOptions& options) {
  check_header(header);
  Selection selection;
  select_slices(header, options, selection);
  if (options.reads_crossing_rows && header.geometry.lamino_angle == 0)
    add_crossing_rows(header, selection);

  std::vector<View> views(header.views);
  const std::vector<double>& found = options.placement.angles;
  const std::vector<double>& angles =
      std::ssize(found) == header.views ? found : header.geometry.angles;
  for (Index i = 0; i < header.views; ++i) views[i] = {angles[i], i};
  exclude(views, options.exclude_views);
  std::sort(views.begin(), views.end());
  if (options.select_angles) {
    keep_range(views, *options.select_angles, angular_coverage(header.geometry.angles).step,
               selection.warnings);
  }
  selection.angles = angles_of(views);
  // The turns of a helix stay one after the other.
  if (header.geometry.vectors.empty()) follow_arc(views, angular_coverage(selection.angles));
  selection.angles = angles_of(views);
  for (const View& view : views) selection.views.push_back(view.number);
  return selection;
}

}  // namespace ctrecon::preparation

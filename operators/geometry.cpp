#include "ctrecon/operators/geometry.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <string_view>

#include "ctrecon/operators/error.hpp"
#include "ctrecon/operators/vector3.hpp"

namespace ctrecon {
namespace {

constexpr Index max_extent = Index{1} << 20;

void require_extent(std::string_view field, Index value) {
  if (value < 1 || value > max_extent) {
    throw InputError(fmt::format("{} is {} but must be from 1 to {}", field, value, max_extent));
  }
}

void require_length(std::string_view field, double value) {
  if (!std::isfinite(value) || value <= 0) {
    throw InputError(fmt::format("{} is {:g} but must be positive and finite", field, value));
  }
}

void require_finite_position(std::string_view field, double value) {
  if (!std::isfinite(value)) {
    throw InputError(fmt::format("{} is {} but must be finite", field, value));
  }
}

void validate_distances(const Geometry& geometry) {
  require_length("the distance from source to axis (--source-origin)", geometry.source_origin);
  require_length("the distance from source to detector (--source-detector)",
                 geometry.source_detector);
  if (!geometry.vectors.empty()) return;
  if (geometry.source_detector < geometry.source_origin) {
    throw InputError(fmt::format(
        "--source-detector is {:g} but must be at least --source-origin, {:g}: both are measured "
        "from the source",
        geometry.source_detector, geometry.source_origin));
  }
  if (geometry.has_level_orbit() && geometry.source_origin <= geometry.grid.radius()) {
    throw InputError(fmt::format(
        "the source, {:g} from the axis, would pass through the image, which reaches {:g}: give "
        "--source-origin and --detector-spacing in one unit, or lower --size or --pixel-size",
        geometry.source_origin, geometry.grid.radius()));
  }
}

void validate_rows(const Geometry& geometry) {
  require_extent("the number of detector rows", geometry.rows());
  require_length("the row spacing (--row-spacing)", geometry.row_step());
  require_finite_position("the central row", geometry.central_row());
  require_length("the slice spacing (--slice-spacing)", geometry.slice_step());
  if (!geometry.vectors.empty() && std::ssize(geometry.vectors) != geometry.views()) {
    throw InputError(fmt::format("there are vectors for {} views but {} angles; give one of each",
                                 geometry.vectors.size(), geometry.views()));
  }
  require_finite_position("the image's height", geometry.height);
  if (!(std::abs(geometry.lamino_angle) < std::numbers::pi / 2)) {
    throw InputError(fmt::format(
        "--lamino-angle is {:g} but must lie between -90 and 90 degrees; 0 is ordinary CT",
        geometry.lamino_angle * 180 / std::numbers::pi));
  }
}

void validate_view(const Geometry& geometry, Index view) {
  const auto [source, middle, column_step, row_step] = geometry.view_vectors(view);
  for (const Vector3& vector : {source, middle, column_step, row_step}) {
    for (const double part : vector) require_finite_position("a number in --vectors", part);
  }
  const auto refuse = [&](std::string_view fault) {
    throw InputError(
        fmt::format("in view {} {}; --vectors takes the source, the detector's middle, "
                    "the column step and the row step, each as x, y, z",
                    view, fault));
  };
  constexpr double least_sine = 1e-3;
  const Vector3 normal = cross(column_step, row_step);
  if (!(norm(normal) > least_sine * norm(column_step) * norm(row_step)))
    refuse("the column step and the row step span no detector");
  const Vector3 ray = geometry.diverges() ? moved(middle, -1, source) : source;
  if (!(std::abs(dot_product(normal, ray)) > least_sine * norm(normal) * norm(ray)))
    refuse("the rays run along the detector, which sees nothing");
  if (!(norm(source) > 0)) refuse("the source lies in the middle of the image");
  const auto [nearest, farthest] =
      geometry.shadow_bounds(view, -1, static_cast<double>(geometry.slices));
  if (farthest.depth <= 0) refuse("the image lies behind the source, so the detector sees nothing");
  if (!(nearest.depth > 0)) {
    throw InputError(
        fmt::format("in view {} the source lies inside the image, or beside it: give {} and the "
                    "spacings in one unit, or "
                    "lower --volume-shape or --pixel-size",
                    view, geometry.vectors.empty() ? "--source-origin" : "--vectors"));
  }
}

[[noreturn]] void refuse_fan(const Geometry& geometry) {
  if (!geometry.has_level_orbit()) {
    throw InputError("--lamino-angle and --vectors need --geometry cone or parallel, not fan");
  }
  throw InputError(fmt::format(
      "a fan beam needs one slice on each detector row, but there are {} slices {:g} apart and "
      "{} rows {:g} apart at the axis, with row {:g} at the image's middle; match --volume-shape "
      "and --slice-spacing to the rows, leave them out, or pass --geometry cone",
      geometry.slices, geometry.slice_step(), geometry.rows(),
      geometry.row_step() / geometry.magnification(), geometry.central_row()));
}

double widest_gap(const std::vector<Direction>& directions) {
  return std::ranges::max(directions, {}, &Direction::gap).gap;
}

// The widest gap lies outside the arc, so it takes no part.
double median_step(const std::vector<Direction>& directions) {
  if (directions.size() < 2) return 0;
  std::vector<double> gaps(directions.size());
  std::ranges::transform(directions, gaps.begin(), &Direction::gap);
  std::ranges::sort(gaps);
  return gaps[(gaps.size() - 2) / 2];
}

}  // namespace

double ImageGrid::radius() const {
  return pixel_size * std::hypot(static_cast<double>(rows) / 2 + std::abs(axis_row_offset),
                                 static_cast<double>(cols) / 2 + std::abs(axis_col_offset));
}

void validate(const Geometry& geometry) {
  require_extent("the number of angles (--angles)", geometry.views());
  for (const double angle : geometry.angles) require_finite_position("an angle (--angles)", angle);
  require_extent("the number of slices (--slices)", geometry.slices);
  require_extent("the number of detector bins", geometry.bins);
  require_length("the detector spacing (--detector-spacing)", geometry.detector_spacing);
  require_finite_position("the centre of rotation (--center)", geometry.center);
  require_extent("the number of image rows (--size)", geometry.grid.rows);
  require_extent("the number of image columns (--size)", geometry.grid.cols);
  require_length("the pixel size (--pixel-size)", geometry.grid.pixel_size);
  require_finite_position("the row offset of the axis", geometry.grid.axis_row_offset);
  require_finite_position("the column offset of the axis", geometry.grid.axis_col_offset);
  if (geometry.diverges()) validate_distances(geometry);
  validate_rows(geometry);
  if (geometry.has_independent_slices()) return;
  if (geometry.beam == Beam::fan) refuse_fan(geometry);
  for (Index view = 0; view < geometry.views() && !geometry.has_level_orbit(); ++view)
    validate_view(geometry, view);
}

void require_image_in_view(const Geometry& geometry) {
  const auto bins = static_cast<double>(geometry.bins), rows = static_cast<double>(geometry.rows());
  for (Index view = 0; view < geometry.views(); ++view) {
    const auto [low, high] = geometry.shadow_bounds(view, -1, static_cast<double>(geometry.slices));
    if (high.column > 0 && low.column < bins - 1 && high.row > 0 && low.row < rows - 1) return;
  }
  const auto [low, high] = geometry.shadow_bounds(0, -1, static_cast<double>(geometry.slices));
  throw InputError(fmt::format(
      "the detector sees nothing of the image in any view: in the first, its shadow falls on "
      "columns {:.0f} to "
      "{:.0f} of {} and rows {:.0f} to {:.0f} of {}; check --center, --center-row and --vectors",
      low.column, high.column, geometry.bins, low.row, high.row, geometry.rows()));
}

std::string_view to_string(Beam beam) {
  constexpr std::array names{"parallel", "fan", "cone"};
  return names.at(static_cast<std::size_t>(beam));
}

Geometry parallel_geometry(Index size, Index bins, std::vector<double> angles) {
  return {.angles = std::move(angles),
          .bins = bins,
          .center = static_cast<double>(bins - 1) / 2,
          .grid = {.rows = size, .cols = size}};
}

std::vector<double> angles_from_degrees(double first, double last, Index count) {
  require_extent("the number of angles (--angles)", count);
  std::vector<double> angles(count);
  const auto steps = static_cast<double>(std::max<Index>(count - 1, 1));
  for (Index view = 0; view < count; ++view) {
    const double degrees = first + (last - first) * static_cast<double>(view) / steps;
    angles[view] = degrees * std::numbers::pi / 180;
  }
  return angles;
}

std::vector<Direction> distinct_directions(const std::vector<double>& angles, double period) {
  // Wide enough for angles that were stored in single precision.
  constexpr double tolerance = 1e-5;
  std::vector<std::pair<double, Index>> sorted;
  for (Index view = 0; view < std::ssize(angles); ++view) {
    require_finite_position("an angle (--angles)", angles[view]);
    const double turns = std::floor((angles[view] + tolerance) / period);
    sorted.emplace_back(std::max(angles[view] - turns * period, 0.0), view);
  }
  std::ranges::sort(sorted);

  std::vector<Direction> directions;
  for (const auto& [angle, view] : sorted) {
    if (directions.empty() || angle - directions.back().angle > tolerance) {
      directions.push_back({.angle = angle, .gap = 0, .views = {}});
    }
    directions.back().views.push_back(view);
  }
  for (std::size_t i = 0; i < directions.size(); ++i) {
    const bool wraps = i + 1 == directions.size();
    const double next = wraps ? directions.front().angle + period : directions[i + 1].angle;
    directions[i].gap = next - directions[i].angle;
  }
  return directions;
}

AngularCoverage angular_coverage(const std::vector<double>& angles) {
  constexpr double half_turn = std::numbers::pi;
  if (angles.empty()) return {.missing_wedge = half_turn};
  const auto directions = distinct_directions(angles, 2 * half_turn);
  const double widest = widest_gap(directions);
  // Among equal gaps the last wins, so that an even full turn starts at its smallest angle.
  constexpr double rounding = 1e-6;
  std::size_t before_start = directions.size() - 1;
  while (directions[before_start].gap < widest - rounding) --before_start;

  const double step = median_step(directions);
  const double wedge = widest_gap(distinct_directions(angles, half_turn)) - step;
  return {.start = directions[(before_start + 1) % directions.size()].angle,
          .arc = 2 * half_turn - widest,
          .step = step,
          .missing_wedge = wedge > rounding ? wedge : 0};
}

}  // namespace ctrecon

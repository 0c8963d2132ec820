#include "ctrecon/operators/geometry.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <string_view>

#include "ctrecon/operators/error.hpp"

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

void validate_fan(const Geometry& geometry) {
  require_length("the distance from source to axis (--source-origin)", geometry.source_origin);
  require_length("the distance from source to detector (--source-detector)",
                 geometry.source_detector);
  if (geometry.source_detector < geometry.source_origin) {
    throw InputError(fmt::format(
        "--source-detector is {:g} but must be at least --source-origin, {:g}: both are measured "
        "from the source",
        geometry.source_detector, geometry.source_origin));
  }
  if (geometry.source_origin <= geometry.grid.radius()) {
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
  for (const auto& [source, middle, column_step, row_step] : geometry.vectors) {
    for (const Vector3& vector : {source, middle, column_step, row_step}) {
      for (const double part : vector) require_finite_position("a view's vector", part);
    }
    for (const auto& [x, y, z] : {source, column_step, row_step}) {
      require_length("the length of a view's source, column step or row step", std::hypot(x, y, z));
    }
  }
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
  if (geometry.beam == Beam::fan) validate_fan(geometry);
  validate_rows(geometry);
}

void validate_stack(const Geometry& geometry) {
  validate(geometry);
  if (geometry.has_independent_slices()) return;
  if (!geometry.vectors.empty()) {
    throw InputError("the projectors need a circular orbit; give its angles and no vectors");
  }
  throw InputError(fmt::format(
      "the projectors need one slice on each detector row, but there are {} slices {:g} apart and "
      "{} rows {:g} apart at the axis, with row {:g} at the image's middle; match --volume-shape "
      "and --slice-spacing to the rows, or leave them out",
      geometry.slices, geometry.slice_step(), geometry.rows(),
      geometry.row_step() / geometry.magnification(), geometry.central_row()));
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

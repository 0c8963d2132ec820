// Where a geometry's rays run.

#include <algorithm>
#include <cmath>
#include <numbers>

#include "ctrecon/operators/vector3.hpp"

namespace ctrecon {
namespace {

double half_extent(Index count) { return static_cast<double>(count - 1) / 2; }

}  // namespace

ViewVectors Geometry::view_vectors(Index view) const {
  ViewVectors result{};
  if (vectors.empty()) {
    const double cos = std::cos(angles[view]), sin = std::sin(angles[view]);
    const double level = std::cos(lamino_angle);
    const Vector3 ray{-sin * level, cos * level, std::sin(lamino_angle)}, across{cos, sin, 0};
    result = {.source = diverges() ? scaled(ray, -source_origin) : ray,
              .middle = scaled(ray, diverges() ? source_detector - source_origin : 0),
              .column_step = scaled(across, detector_spacing),
              .row_step = scaled(cross(across, ray), row_step())};
  } else {
    result = vectors[view];
  }
  result.middle = moved(result.middle, half_extent(bins) - center, result.column_step);
  result.middle = moved(result.middle, half_extent(rows()) - central_row(), result.row_step);
  return result;
}

Vector3 Geometry::central_ray(Index view) const {
  return scaled(normalised(view_vectors(view).source), diverges() ? -1 : 1);
}

bool Geometry::looks_through_slices() const {
  constexpr double least_rise = 0.1;  // Less is a level orbit that was set up with a slight tilt.
  const double sign = central_ray(0)[2] < 0 ? -1 : 1;
  for (Index view = 0; view < views(); ++view) {
    if (sign * central_ray(view)[2] < least_rise) return false;
  }
  return true;
}

Vector3 Geometry::position_of(double slice, double row, double col) const {
  return {(col - grid.axis_col()) * grid.pixel_size, (grid.axis_row() - row) * grid.pixel_size,
          height + (slice - half_extent(slices)) * slice_step()};
}

Shadow Geometry::shadow_of(const Vector3& point, const ViewVectors& view) const {
  const Vector3 ray = diverges() ? moved(point, -1, view.source) : view.source;
  const Vector3 normal = cross(view.column_step, view.row_step),
                offset = moved(point, -1, view.middle);
  const double facing = dot_product(normal, ray);
  return {half_extent(bins) + dot_product(cross(offset, view.row_step), ray) / facing,
          half_extent(rows()) + dot_product(cross(view.column_step, offset), ray) / facing,
          diverges() ? facing / dot_product(normal, moved(view.middle, -1, view.source)) : 1};
}

std::array<Shadow, 2> Geometry::shadow_bounds(Index view, double first_slice,
                                              double last_slice) const {
  const ViewVectors seen = view_vectors(view);
  Shadow low{HUGE_VAL, HUGE_VAL, HUGE_VAL}, high{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL};
  for (const double slice : {first_slice, last_slice}) {
    // Interpolation lets a pixel reach as far as its neighbours' middles.
    for (const double row : {-1.0, static_cast<double>(grid.rows)}) {
      for (const double col : {-1.0, static_cast<double>(grid.cols)}) {
        const Shadow corner = shadow_of(position_of(slice, row, col), seen);
        for (const auto part : {&Shadow::column, &Shadow::row, &Shadow::depth}) {
          low.*part = std::min(low.*part, corner.*part);
          high.*part = std::max(high.*part, corner.*part);
        }
      }
    }
  }
  return {low, high};
}

std::vector<double> angles_along(std::span<const ViewVectors> vectors, Beam beam) {
  if (vectors.empty()) return {};
  const Vector3 first = scaled(vectors.front().source, beam == Beam::parallel ? 1 : -1);
  std::vector<double> angles{0};
  double anticlockwise = 0;
  for (std::size_t view = 1; view < vectors.size(); ++view) {
    const Vector3 &from = vectors[view - 1].source, &to = vectors[view].source,
                  axis = cross(from, to);
    angles.push_back(angles.back() + std::atan2(norm(axis), dot_product(from, to)));
    anticlockwise += axis[2] + 1e-6 * norm(axis);
  }
  for (double& angle : angles)
    angle = std::atan2(-first[0], first[1]) + std::copysign(angle, anticlockwise);
  return angles;
}

double missing_share(const Geometry& geometry) {
  constexpr double pi = std::numbers::pi;
  if (geometry.has_level_orbit()) return angular_coverage(geometry.angles).missing_wedge / pi;
  std::vector<Vector3> rays(geometry.views());
  for (Index view = 0; view < geometry.views(); ++view) rays[view] = geometry.central_ray(view);
  // A path grazes an edge if its rays meet that from both sides. The normals lie on Fibonacci's
  // spiral.
  constexpr int normals = 2000;
  int missed = 0;
  for (int i = 0; i < normals; ++i) {
    const double z = (i + 0.5) / normals, turn = i * 2 * pi * std::numbers::phi,
                 radius = std::sqrt(1 - z * z);
    const Vector3 normal{radius * std::cos(turn), radius * std::sin(turn), z};
    const auto from_front = std::ranges::count_if(
        rays, [&](const Vector3& ray) { return dot_product(ray, normal) > 0; });
    if (from_front == 0 || from_front == geometry.views()) ++missed;
  }
  return static_cast<double>(missed) / normals;
}

SpaceRay ray_through(const Geometry& geometry, const ViewVectors& view, double column, double row) {
  const Vector3 point =
      moved(moved(view.middle, column - half_extent(geometry.bins), view.column_step),
            row - half_extent(geometry.rows()), view.row_step);
  if (!geometry.diverges()) return {point, view.source};
  return {view.source, moved(point, -1, view.source)};
}

}  // namespace ctrecon

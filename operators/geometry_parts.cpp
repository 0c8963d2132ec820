// What a geometry says of its views, of its parts, and of itself at other scales.

#include <algorithm>
#include <cmath>

#include "ctrecon/operators/geometry.hpp"

namespace ctrecon {
namespace {

// Positions this close, in rows or slices, are the same.
constexpr double position_rounding = 1e-6;

double middle_index(Index count) { return static_cast<double>(count - 1) / 2; }

Vector3 scaled(const Vector3& a, double factor) {
  return {a[0] * factor, a[1] * factor, a[2] * factor};
}

Vector3 moved(const Vector3& a, double factor, const Vector3& b) {
  return {a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]};
}

double determinant(const Vector3& a, const Vector3& b, const Vector3& c) {
  return a[0] * (b[1] * c[2] - b[2] * c[1]) + a[1] * (b[2] * c[0] - b[0] * c[2]) +
         a[2] * (b[0] * c[1] - b[1] * c[0]);
}

/// Where the ray through `point` meets the detector, in rows from its middle.
double row_offset_of(const Vector3& point, const ViewVectors& view, Beam beam) {
  const Vector3 ray = beam == Beam::parallel ? view.source : moved(point, -1, view.source);
  return determinant(view.column_step, moved(point, -1, view.middle), ray) /
         determinant(view.column_step, view.row_step, ray);
}

/// Of a position among the slices, which need not be whole.
double height_of(const Geometry& geometry, double slice) {
  return (slice - middle_index(geometry.slices)) * geometry.slice_step();
}

/// The lowest and the highest row positions onto which anything at height z in the grid falls.
std::pair<double, double> shadow_of_plane(const Geometry& geometry, double z) {
  if (geometry.vectors.empty()) {
    const double row = geometry.central_row() + z * geometry.magnification() / geometry.row_step();
    return {row, row};
  }
  const ImageGrid& grid = geometry.grid;
  std::pair<double, double> ends{HUGE_VAL, -HUGE_VAL};
  for (const double col : {-0.5, static_cast<double>(grid.cols) - 0.5}) {
    for (const double row : {-0.5, static_cast<double>(grid.rows) - 0.5}) {
      const Vector3 corner{(col - grid.axis_col()) * grid.pixel_size,
                           (grid.axis_row() - row) * grid.pixel_size, z};
      for (const ViewVectors& view : geometry.vectors) {
        const double at =
            middle_index(geometry.rows()) + row_offset_of(corner, view, geometry.beam);
        ends = {std::min(ends.first, at), std::max(ends.second, at)};
      }
    }
  }
  return ends;
}

ViewVectors mean_view(std::span<const ViewVectors> views) {
  ViewVectors mean{};
  for (const auto part : {&ViewVectors::source, &ViewVectors::middle, &ViewVectors::column_step,
                          &ViewVectors::row_step}) {
    for (const ViewVectors& view : views) {
      mean.*part = moved(mean.*part, 1 / static_cast<double>(views.size()), view.*part);
    }
  }
  return mean;
}

}  // namespace

ViewVectors Geometry::view_vectors(Index view) const {
  if (!vectors.empty()) return vectors[view];
  const double cos = std::cos(angles[view]), sin = std::sin(angles[view]);
  const Vector3 ray{-sin, cos, 0};
  ViewVectors result{.source = beam == Beam::fan ? scaled(ray, -source_origin) : ray,
                     .middle = scaled(ray, beam == Beam::fan ? source_detector - source_origin : 0),
                     .column_step = scaled({cos, sin, 0}, detector_spacing),
                     .row_step = {0, 0, row_step()}};
  result.middle = moved(result.middle, middle_index(bins) - center, result.column_step);
  result.middle = moved(result.middle, middle_index(rows()) - central_row(), result.row_step);
  return result;
}

bool Geometry::has_independent_slices() const {
  const auto lies_on_its_row = [&](Index slice) {
    const auto position = static_cast<double>(slice);
    return std::abs(shadow_of_plane(*this, height_of(*this, position)).first - position) <
           position_rounding;
  };
  return vectors.empty() && rows() == slices && lies_on_its_row(0) && lies_on_its_row(slices - 1);
}

IndexRange Geometry::rows_seeing(IndexRange some_slices) const {
  if (has_independent_slices()) return some_slices;
  // Interpolation lets a slice reach as far as its neighbours' middles.
  const auto [a, b] =
      shadow_of_plane(*this, height_of(*this, static_cast<double>(some_slices.first - 1)));
  const auto [c, d] =
      shadow_of_plane(*this, height_of(*this, static_cast<double>(some_slices.last)));
  const auto on_detector = [&](double row) {
    return static_cast<Index>(std::clamp(row, 0.0, static_cast<double>(rows())));
  };
  return {on_detector(std::floor(std::min(a, c) + position_rounding) + 1),
          on_detector(std::ceil(std::max(b, d) - position_rounding))};
}

Geometry Geometry::slab(IndexRange some_slices) const {
  const IndexRange seen = rows_seeing(some_slices);
  Geometry part = *this;
  part.slices = some_slices.size();
  if (has_independent_slices()) {
    part.detector_rows.reset();
    part.center_row.reset();
    return part;
  }
  // The slab's middle becomes z = 0.
  const double z = height_of(*this, middle_index(some_slices.first + some_slices.last));
  part.detector_rows = seen.size();
  part.center_row =
      central_row() + z * magnification() / row_step() - static_cast<double>(seen.first);
  for (ViewVectors& view : part.vectors) {
    view.middle = moved(view.middle, middle_index(seen.first + seen.last) - middle_index(rows()),
                        view.row_step);
    view.middle[2] -= z;
    if (beam == Beam::fan) view.source[2] -= z;
  }
  return part;
}

Geometry Geometry::in_units_of(double length) const {
  Geometry result = *this;
  for (double* field : {&result.detector_spacing, &result.source_origin, &result.source_detector,
                        &result.grid.pixel_size}) {
    *field /= length;
  }
  if (row_spacing) *result.row_spacing /= length;
  if (slice_spacing) *result.slice_spacing /= length;
  for (ViewVectors& view : result.vectors) {
    view = {scaled(view.source, beam == Beam::fan ? 1 / length : 1),
            scaled(view.middle, 1 / length), scaled(view.column_step, 1 / length),
            scaled(view.row_step, 1 / length)};
  }
  return result;
}

Geometry Geometry::coarser(std::span<const IndexRange> merged_views) const {
  Geometry coarse = *this;
  coarse.angles.clear();
  coarse.vectors.clear();
  for (const IndexRange group : merged_views) {
    coarse.angles.push_back((angles[group.first] + angles[group.last - 1]) / 2);
    if (vectors.empty()) continue;
    ViewVectors view = mean_view(std::span(vectors).subspan(group.first, group.size()));
    view.middle = moved(view.middle, bins % 2 == 0 ? 0 : -0.5, view.column_step);
    view.column_step = scaled(view.column_step, 2);
    coarse.vectors.push_back(view);
  }
  coarse.bins = bins / 2;
  coarse.center = (center - 0.5) / 2;
  coarse.detector_spacing = 2 * detector_spacing;
  coarse.row_spacing = row_step();
  coarse.grid = {(grid.rows + 1) / 2, (grid.cols + 1) / 2, 2 * grid.pixel_size};
  coarse.grid.axis_row_offset = (grid.axis_row() - 0.5) / 2 - coarse.grid.axis_row();
  coarse.grid.axis_col_offset = (grid.axis_col() - 0.5) / 2 - coarse.grid.axis_col();
  return coarse;
}

}  // namespace ctrecon

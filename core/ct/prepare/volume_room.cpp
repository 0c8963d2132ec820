#include "ctrecon/core/ct/prepare/volume_room.hpp"

#include <algorithm>
#include <cmath>

#include "ctrecon/operators/vector3.hpp"

namespace ctrecon::preparation {
namespace {

// Keeps a mistaken geometry from overflowing. Validation then refuses the extent.
constexpr double most_cells = 1 << 22;

/// The z of a row's ray where it is nearest to the axis, and how far z changes from there to the
/// side of the grid.
std::pair<double, double> passage_of_row(const Geometry& geometry, Index view, double row) {
  const SpaceRay ray = ray_through(geometry, geometry.view_vectors(view), geometry.center, row);
  const Vector3 level{ray.direction[0], ray.direction[1], 0};
  if (!(norm(level) > 0)) return {geometry.height, 0};
  const ImageGrid& grid = geometry.grid;
  const double half_x = static_cast<double>(grid.cols) / 2,
               half_y = static_cast<double>(grid.rows) / 2;
  const double way = std::min({half_x / std::abs(level[0]), half_y / std::abs(level[1]),
                               std::max(half_x, half_y) / norm(level)});
  return {
      ray.origin[2] - dot_product(ray.origin, level) / dot_product(level, level) * ray.direction[2],
      way * grid.pixel_size * std::abs(ray.direction[2])};
}

Index whole_cells(double count) {
  constexpr double rounding = 1e-6;
  return static_cast<Index>(std::clamp(std::ceil(count - rounding), 0.0, most_cells));
}

}  // namespace

void fit_slices_to_rows(Geometry& geometry, bool stays_centred) {
  geometry = geometry.with_rows({0, geometry.rows()});
  const auto rows = static_cast<double>(geometry.rows());
  double high = rows * geometry.row_step() / geometry.magnification() / 2, low = -high;
  if (!geometry.looks_through_slices()) {
    low = HUGE_VAL;
    high = -HUGE_VAL;
    for (Index view = 0; view < geometry.views(); ++view) {
      for (const double row : {-0.5, rows - 0.5}) {
        const double z = passage_of_row(geometry, view, row).first;
        low = std::min(low, z);
        high = std::max(high, z);
      }
    }
  }
  geometry.height = stays_centred ? 0 : (low + high) / 2;
  const double reach = std::max(high - geometry.height, geometry.height - low);
  geometry.slices = std::max<Index>(whole_cells(2 * reach / geometry.slice_step() - 0.5), 1);
}

Index long_object_margin(const Geometry& geometry, IndexRange object_rows) {
  double reach = 0;
  for (Index view = 0; view < geometry.views() && object_rows.size() > 0; ++view) {
    for (const Index row : {object_rows.first, object_rows.last - 1}) {
      const auto [z, change] = passage_of_row(geometry, view, static_cast<double>(row));
      reach = std::max(reach, std::abs(z - geometry.height) + change);
    }
  }
  return whole_cells(reach / geometry.slice_step() - static_cast<double>(geometry.slices - 1) / 2);
}

Index wide_plate_margin(const Geometry& geometry, Index most) {
  const ImageGrid& grid = geometry.grid;
  double beyond = 0;
  for (Index view = 0; view < geometry.views(); ++view) {
    const ViewVectors vectors = geometry.view_vectors(view);
    for (const Index corner : {0, 1, 2, 3}) {
      const SpaceRay ray = ray_through(geometry, vectors,
                                       corner % 2 == 0 ? 0 : static_cast<double>(geometry.bins - 1),
                                       corner < 2 ? 0 : static_cast<double>(geometry.rows() - 1));
      for (const double slice : {-0.5, static_cast<double>(geometry.slices) - 0.5}) {
        const double z = geometry.position_of(slice, 0, 0)[2];
        const Vector3 point =
            moved(ray.origin, (z - ray.origin[2]) / ray.direction[2], ray.direction);
        beyond = std::max(
            {beyond, std::abs(point[0]) / grid.pixel_size - static_cast<double>(grid.cols - 1) / 2,
             std::abs(point[1]) / grid.pixel_size - static_cast<double>(grid.rows - 1) / 2});
      }
    }
  }
  Index margin = std::min(whole_cells(beyond), most);
  while (margin > 0 && !clears_the_source(with_margins(geometry, margin, 0)))
    margin = margin * 7 / 8;
  return margin;
}

Geometry with_margins(const Geometry& geometry, Index margin, Index slice_margin) {
  Geometry larger = geometry.with_slices({-slice_margin, geometry.slices + slice_margin});
  larger.grid.rows += 2 * margin;
  larger.grid.cols += 2 * margin;
  return larger;
}

bool clears_the_source(const Geometry& geometry) {
  for (Index view = 0; view < geometry.views(); ++view) {
    const double nearest =
        geometry.shadow_bounds(view, -1, static_cast<double>(geometry.slices))[0].depth;
    if (!(nearest * geometry.magnification() > 0.05)) return false;
  }
  return true;
}

}  // namespace ctrecon::preparation

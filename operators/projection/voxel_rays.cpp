#include "ctrecon/operators/projection/voxel_rays.hpp"

namespace ctrecon {

Planes::Planes(const Geometry& geometry, int across)
    : axes{across, across == 0 ? 1 : 0, across == 2 ? 1 : 2} {
  const Shape shape = geometry.image_shape();
  const std::array<Index, 3> steps{shape[1] * shape[2], shape[2], 1};
  for (int i = 0; i < 3; ++i) {
    extents[i] = shape[axes[i]];
    strides[i] = steps[axes[i]];
  }
}

kernels::VoxelRays voxel_rays(const Geometry& geometry, Index view, const Planes& planes) {
  // Rows before columns, as in a stack. Far above rounding, so all code agrees on a ray's planes.
  constexpr std::array preferences{1.0, 1 + 2e-9, 1 + 1e-9};
  const ViewVectors vectors = geometry.view_vectors(view);
  const SpaceRay first = ray_through(geometry, vectors, 0, 0);
  const Vector3 start = moved(first.origin, -1, geometry.position_of(0, 0, 0)), none{};
  const bool is_cone = geometry.diverges();
  const std::array origins{start, is_cone ? none : vectors.column_step,
                           is_cone ? none : vectors.row_step};
  const std::array directions{first.direction, is_cone ? vectors.column_step : none,
                              is_cone ? vectors.row_step : none};
  const std::array steps{geometry.slice_step(), -geometry.grid.pixel_size,
                         geometry.grid.pixel_size};
  kernels::VoxelRays rays{};
  for (int i = 0; i < 3; ++i) {
    const int axis = planes.axes[i];
    for (int part = 0; part < 3; ++part) {
      rays.origin[part][i] = origins[part][2 - axis] / steps[axis];
      rays.direction[part][i] = directions[part][2 - axis] / steps[axis];
    }
    rays.preference[i] = preferences[axis];
    rays.voxel[i] = static_cast<float>(std::abs(steps[axis]));
  }
  return rays;
}

}  // namespace ctrecon

#pragma once

#include <array>

#include "ctrecon/operators/projection/volume_kernels.hpp"
#include "ctrecon/operators/vector3.hpp"

namespace ctrecon {

/// A volume as planes across one of its axes: 0 for slices, 1 for rows, 2 for columns.
struct Planes {
  Planes(const Geometry& geometry, int across);

  /// Those of the planes, of the lines in a plane, and of the places in a line.
  std::array<int, 3> axes;
  std::array<Index, 3> extents{}, strides{};
};

kernels::VoxelRays voxel_rays(const Geometry& geometry, Index view, const Planes& planes);

/// The ray to a point of the detector, in the same order of axes.
inline SpaceRay voxel_ray(const kernels::VoxelRays& rays, Index column, Index row) {
  SpaceRay ray{};
  for (int axis = 0; axis < 3; ++axis) {
    const auto at = [&](const double(&parts)[3][3]) {
      return parts[0][axis] + static_cast<double>(row) * parts[2][axis] +
             static_cast<double>(column) * parts[1][axis];
    };
    ray.origin[axis] = at(rays.origin);
    ray.direction[axis] = at(rays.direction);
  }
  return ray;
}

/// Whether it is nearer to the planes' normal than to either other axis.
inline bool steps_through_planes(const kernels::VoxelRays& rays, const SpaceRay& ray) {
  const auto pull = [&](int axis) { return std::abs(ray.direction[axis]) * rays.preference[axis]; };
  return pull(0) > pull(1) && pull(0) > pull(2);
}

}  // namespace ctrecon

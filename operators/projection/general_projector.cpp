#include "ctrecon/operators/projection/general_projector.hpp"

#include <omp.h>

#include <algorithm>

#include "ctrecon/operators/projection/paired_planes.hpp"
#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {
namespace {

/// The work of the rays that step through the planes across one axis.
class PlanePass {
 public:
  struct Job {
    kernels::Tile tile;
    Index view;
  };

  PlanePass(const Geometry& geometry, int axis) : planes(geometry, axis) {
    constexpr Index tile_rows = 8, views_per_batch = 8;
    for (Index view = 0; view < geometry.views(); ++view)
      views.push_back(voxel_rays(geometry, view, planes));
    // The same tile of neighbouring views meets nearly the same voxels, which are then in the
    // cache.
    for (Index row = 0; row < geometry.rows(); row += tile_rows) {
      for (Index column = 0; column < geometry.bins; column += kernels::tile_columns) {
        const kernels::Tile tile{
            static_cast<int>(column),
            static_cast<int>(std::min<Index>(geometry.bins - column, kernels::tile_columns)),
            static_cast<int>(row), static_cast<int>(std::min(geometry.rows() - row, tile_rows)),
            geometry.bins};
        for (Index view = 0; view < geometry.views(); ++view) {
          if (has_rays({tile, view})) jobs.push_back({tile, view});
        }
      }
    }
    batch = static_cast<int>(std::max<Index>(views_per_batch, std::ssize(jobs) / 256));
    // Enough groups for several threads to take one each.
    group_ = std::clamp<Index>(planes.extents[0] / 4, 4, kernels::most_planes);
  }

  Index groups() const { return jobs.empty() ? 0 : (planes.extents[0] + group_ - 1) / group_; }
  IndexRange group(Index number) const {
    return {planes.extents[0] * number / groups(), planes.extents[0] * (number + 1) / groups()};
  }

  /// Whether the rays at the tile's corners all pass these planes on one side of the image.
  bool misses(const Job& job, IndexRange some) const {
    unsigned sides = ~0U;
    double facing = 0;
    for (const Index column :
         {job.tile.first_column, job.tile.first_column + job.tile.columns - 1}) {
      for (const Index row : {job.tile.first_row, job.tile.first_row + job.tile.rows - 1}) {
        const SpaceRay ray = voxel_ray(views[job.view], column, row);
        if (ray.direction[0] == 0 || ray.direction[0] * facing < 0) return false;
        facing = 1 / ray.direction[0];
        for (const Index plane : {some.first, some.last - 1}) {
          const Vector3 point = moved(
              ray.origin, (static_cast<double>(plane) - ray.origin[0]) * facing, ray.direction);
          const auto side_along = [&](int axis) {
            return (point[axis] < -1 ? 1U : 0U) |
                   (point[axis] > static_cast<double>(planes.extents[axis]) ? 2U : 0U);
          };
          sides &= side_along(1) | side_along(2) << 2;
        }
        if (sides == 0) return false;
      }
    }
    return true;
  }

  Planes planes;
  std::vector<kernels::VoxelRays> views;
  std::vector<Job> jobs;
  int batch = 1;  // The jobs that a thread takes at a time.

 private:
  bool has_rays(const Job& job) const {
    const kernels::VoxelRays& rays = views[job.view];
    for (Index row = 0; row < job.tile.rows; ++row) {
      for (Index column = 0; column < job.tile.columns; ++column) {
        if (steps_through_planes(
                rays, voxel_ray(rays, job.tile.first_column + column, job.tile.first_row + row)))
          return true;
      }
    }
    return false;
  }

  Index group_ = 1;
};

class GeneralProjector final : public LinearOperator<float> {
 public:
  GeneralProjector(const Geometry& geometry, const kernels::VolumeSet& set)
      : LinearOperator(element_count(geometry.image_shape()),
                       element_count(geometry.sinogram_shape())),
        view_size_(geometry.rows() * geometry.bins),
        set_(set),
        passes_{{{geometry, 0}, {geometry, 1}, {geometry, 2}}} {}

 private:
  void forward(std::span<const float> image, std::span<float> sinogram) const override {
    for_each_index(std::ssize(sinogram), [=](Index i) { sinogram[i] = 0; });
    PlaneBuffer& buffer = buffers_.front();
    for (const PlanePass& pass : passes_) {
      for (Index number = 0; number < pass.groups(); ++number) {
        const IndexRange some = pass.group(number);
        const kernels::PairedPlanes& planes = buffer.hold(pass.planes.extents, some);
        parallel_for(Blocks(planes.lines + 2, some.size() * planes.places), [&](IndexRange lines) {
          buffer.load(image.data(), pass.planes.strides, lines);
        });
#pragma omp parallel for schedule(dynamic, pass.batch)
        for (const PlanePass::Job& job : pass.jobs) {
          if (!pass.misses(job, some))
            set_.sample_planes(pass.views[job.view], job.tile, planes,
                               &sinogram[job.view * view_size_]);
        }
      }
    }
  }

  void adjoint(std::span<const float> sinogram, std::span<float> image) const override {
    for_each_index(std::ssize(image), [=](Index i) { image[i] = 0; });
    for (const PlanePass& pass : passes_) {
      const Index groups = pass.groups();
      if (groups == 0) continue;
      const int threads = static_cast<int>(std::min<Index>(omp_get_max_threads(), groups));
      buffers_.resize(std::max<Index>(std::ssize(buffers_), threads));
      // Here, since a failure to allocate must not happen inside the parallel region.
      for (int i = 0; i < threads; ++i)
        buffers_[i].hold(pass.planes.extents, pass.group(groups - 1));
#pragma omp parallel for schedule(dynamic) num_threads(threads)
      for (Index number = 0; number < groups; ++number) {
        PlaneBuffer& buffer = buffers_[omp_get_thread_num()];
        const IndexRange some = pass.group(number);
        const kernels::PairedPlanes& planes = buffer.hold(pass.planes.extents, some);
        buffer.clear();
        for (const PlanePass::Job& job : pass.jobs) {
          if (!pass.misses(job, some))
            set_.spread_planes(pass.views[job.view], job.tile, planes,
                               &sinogram[job.view * view_size_]);
        }
        buffer.unload(image.data(), pass.planes.strides);
      }
    }
  }

  Index view_size_;
  kernels::VolumeSet set_;
  std::array<PlanePass, 3> passes_;
  mutable std::vector<PlaneBuffer> buffers_{1};
};

}  // namespace

std::unique_ptr<LinearOperator<float>> make_general_projector(const Geometry& geometry,
                                                              const kernels::VolumeSet& set) {
  return std::make_unique<GeneralProjector>(geometry, set);
}

}  // namespace ctrecon

#include "ctrecon/operators/projection/reference_projector.hpp"

#include <algorithm>
#include <cmath>

#include "ctrecon/operators/projection/ray.hpp"
#include "ctrecon/operators/projection/voxel_rays.hpp"

namespace ctrecon {
namespace {

// A ray that crosses a line at `fraction` of the way from one pixel to the next gives the next
//   linear: fraction
//   line:   clamp(1/2 + (fraction - 1/2) / |slope|, 0, 1)
// of its length in that line, and the rest to the first.
double share_of_next_pixel(ProjectorKernel kernel, double fraction, double slope) {
  if (kernel == ProjectorKernel::linear || slope == 0) return fraction;
  return std::clamp(0.5 + (fraction - 0.5) / std::abs(slope), 0.0, 1.0);
}

// Calls visit(pixel, weight) for each pixel of one slice that the ray touches.
template <class Visit>
void trace(Ray ray, const ImageGrid& grid, ProjectorKernel kernel, Visit visit) {
  if (kernel == ProjectorKernel::line && ray.slope == 0) ray.start = holding_pixel(ray);
  const Lines lines(grid, ray.steep);
  const Index line_stride = ray.steep ? grid.cols : 1;
  const Index stride = ray.steep ? 1 : grid.cols;
  for (Index line = 0; line < lines.count; ++line) {
    const double position = ray.position(line);
    if (!(position > -1 && position < static_cast<double>(lines.width))) continue;
    const Index before = position < 0 ? -1 : static_cast<Index>(position);
    const double share =
        share_of_next_pixel(kernel, position - static_cast<double>(before), ray.slope);
    const Index pixel = line * line_stride + before * stride;
    if (before >= 0) visit(pixel, ray.length * (1 - share));
    if (before + 1 < lines.width) visit(pixel + stride, ray.length * share);
  }
}

// The same for a ray that crosses slices, which is interpolated bilinearly in each plane.
template <class Visit>
void trace_planes(const SpaceRay& ray, const Planes& planes, double length, Visit visit) {
  for (Index plane = 0; plane < planes.extents[0]; ++plane) {
    const Vector3 point = moved(
        ray.origin, (static_cast<double>(plane) - ray.origin[0]) / ray.direction[0], ray.direction);
    const auto for_neighbours = [&](int axis, auto use) {
      for (const double at : {std::floor(point[axis]), std::floor(point[axis]) + 1}) {
        if (at >= 0 && at < static_cast<double>(planes.extents[axis]))
          use(static_cast<Index>(at) * planes.strides[axis], 1 - std::abs(point[axis] - at));
      }
    };
    for_neighbours(1, [&](Index line, double of_line) {
      for_neighbours(2, [&](Index place, double of_place) {
        visit(plane * planes.strides[0] + line + place, length * of_line * of_place);
      });
    });
  }
}

template <class T>
class ReferenceProjector final : public LinearOperator<T> {
 public:
  ReferenceProjector(const Geometry& geometry, ProjectorKernel kernel)
      : LinearOperator<T>(element_count(geometry.image_shape()),
                          element_count(geometry.sinogram_shape())),
        geometry_(geometry),
        kernel_(kernel) {}

 private:
  // Calls use(index in the sinogram, walk) for each ray, where walk(visit) traces it.
  template <class Use>
  void for_each_ray(Use use) const {
    if (!geometry_.has_independent_slices()) {
      for (const int axis : {0, 1, 2}) for_each_ray_through(Planes(geometry_, axis), use);
      return;
    }
    const Index pixels = geometry_.grid.rows * geometry_.grid.cols;
    Index index = 0;
    for (Index view = 0; view < geometry_.views(); ++view) {
      const ViewRays rays(geometry_, view);
      for (Index slice = 0; slice < geometry_.slices; ++slice) {
        for (Index bin = 0; bin < geometry_.bins; ++bin) {
          use(index++, [&](auto visit) {
            trace(rays[bin], geometry_.grid, kernel_,
                  [&](Index pixel, double weight) { visit(slice * pixels + pixel, weight); });
          });
        }
      }
    }
  }

  template <class Use>
  void for_each_ray_through(const Planes& planes, Use use) const {
    const Index pixels = geometry_.rows() * geometry_.bins;
    for (Index view = 0; view < geometry_.views(); ++view) {
      const kernels::VoxelRays rays = voxel_rays(geometry_, view, planes);
      for (Index pixel = 0; pixel < pixels; ++pixel) {
        const SpaceRay ray = voxel_ray(rays, pixel % geometry_.bins, pixel / geometry_.bins);
        if (!steps_through_planes(rays, ray)) continue;
        const auto side = [&](int axis) {
          return ray.direction[axis] / ray.direction[0] *
                 (planes.axes[axis] == 0 ? geometry_.slice_step() : geometry_.grid.pixel_size);
        };
        use(view * pixels + pixel, [&](auto visit) {
          trace_planes(ray, planes, norm({side(0), side(1), side(2)}), visit);
        });
      }
    }
  }

  void forward(std::span<const T> image, std::span<T> sinogram) const override {
    for_each_ray([&](Index ray, auto walk) {
      double sum = 0;
      walk([&](Index pixel, double weight) { sum += weight * image[pixel]; });
      sinogram[ray] = static_cast<T>(sum);
    });
  }

  void adjoint(std::span<const T> sinogram, std::span<T> image) const override {
    std::ranges::fill(image, T{});
    for_each_ray([&](Index ray, auto walk) {
      walk([&](Index pixel, double weight) {
        image[pixel] += static_cast<T>(weight * sinogram[ray]);
      });
    });
  }

  Geometry geometry_;
  ProjectorKernel kernel_;
};

}  // namespace

template <class T>
std::unique_ptr<LinearOperator<T>> make_reference_projector(const Geometry& geometry,
                                                            ProjectorKernel kernel) {
  validate(geometry);
  return std::make_unique<ReferenceProjector<T>>(geometry, kernel);
}

template std::unique_ptr<LinearOperator<float>> make_reference_projector(const Geometry&,
                                                                         ProjectorKernel);
template std::unique_ptr<LinearOperator<double>> make_reference_projector(const Geometry&,
                                                                          ProjectorKernel);

}  // namespace ctrecon

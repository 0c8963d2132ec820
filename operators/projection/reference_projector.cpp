#include "ctrecon/operators/projection/reference_projector.hpp"

#include <algorithm>
#include <cmath>

#include "ctrecon/operators/projection/ray.hpp"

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

template <class T>
class ReferenceProjector final : public LinearOperator<T> {
 public:
  ReferenceProjector(const Geometry& geometry, ProjectorKernel kernel)
      : LinearOperator<T>(element_count(geometry.image_shape()),
                          element_count(geometry.sinogram_shape())),
        geometry_(geometry),
        kernel_(kernel) {}

 private:
  // Calls visit(ray, index in the sinogram, index of the first pixel of its slice).
  template <class Visit>
  void for_each_ray(Visit visit) const {
    const Index pixels = geometry_.grid.rows * geometry_.grid.cols;
    Index index = 0;
    for (Index view = 0; view < geometry_.views(); ++view) {
      const ViewRays rays(geometry_, view);
      for (Index slice = 0; slice < geometry_.slices; ++slice) {
        for (Index bin = 0; bin < geometry_.bins; ++bin) visit(rays[bin], index++, slice * pixels);
      }
    }
  }

  void forward(std::span<const T> image, std::span<T> sinogram) const override {
    for_each_ray([&](const Ray& ray, Index index, Index slice_start) {
      double sum = 0;
      trace(ray, geometry_.grid, kernel_,
            [&](Index pixel, double weight) { sum += weight * image[slice_start + pixel]; });
      sinogram[index] = static_cast<T>(sum);
    });
  }

  void adjoint(std::span<const T> sinogram, std::span<T> image) const override {
    std::ranges::fill(image, T{});
    for_each_ray([&](const Ray& ray, Index index, Index slice_start) {
      trace(ray, geometry_.grid, kernel_, [&](Index pixel, double weight) {
        image[slice_start + pixel] += static_cast<T>(weight * sinogram[index]);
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
  validate_stack(geometry);
  return std::make_unique<ReferenceProjector<T>>(geometry, kernel);
}

template std::unique_ptr<LinearOperator<float>> make_reference_projector(const Geometry&,
                                                                         ProjectorKernel);
template std::unique_ptr<LinearOperator<double>> make_reference_projector(const Geometry&,
                                                                          ProjectorKernel);

}  // namespace ctrecon

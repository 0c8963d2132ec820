#include "ctrecon/core/ct/model/metric.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {
namespace {

double laplacian_response(double frequency) {
  return std::pow(2 * std::sin(std::numbers::pi * frequency), 2);
}

/// Falls from 1 in the middle to 0 at the ends, so that the cut-off kernel's response does not
/// ring.
float taper(Index position, Index extent) {
  const auto distance = static_cast<double>(std::abs(position - extent / 2));
  return static_cast<float>(1 - distance / (static_cast<double>(extent) / 2 + 1));
}

}  // namespace

// The metric need only resemble the Hessian, so it may wrap around the slice and needs no padding.
Metric::Metric(const Geometry& geometry, const LinearOperator<float>& projector)
    : filter_(geometry.image_shape(), 0, !geometry.has_independent_slices()) {
  const Index rows = geometry.grid.rows, cols = geometry.grid.cols, middle = geometry.slices / 2;
  const IndexRange slices = geometry.has_independent_slices() ? IndexRange{middle, middle + 1}
                                                              : IndexRange{0, geometry.slices};
  Array<float> image(geometry.image_shape()), rays(geometry.sinogram_shape());
  image(middle, rows / 2, cols / 2) = 1;
  projector.apply(image, rays);
  projector.apply_adjoint(rays, image);
  for (Index slice = slices.first; slice < slices.last; ++slice) {
    for (Index row = 0; row < rows; ++row) {
      const float share = taper(slice, geometry.slices) * taper(row, rows);
      for (Index col = 0; col < cols; ++col) image(slice, row, col) *= share * taper(col, cols);
    }
  }
  data_response_ = filter_.response_of(
      {&image(slices.first, 0, 0), static_cast<std::size_t>(slices.size() * rows * cols)}, rows / 2,
      cols / 2, middle - slices.first);
  const double slice_weight = geometry.grid.pixel_size / geometry.slice_step();
  for (float& gain : data_response_) gain = std::max(gain, 0.0F) * tuning::metric_data_share;
  for (Index j = 0; j < data_response_.extent(1); ++j) {
    other_laplacian_.push_back(static_cast<float>(
        laplacian_response(filter_.row_frequency(j)) +
        slice_weight * slice_weight * laplacian_response(filter_.slice_frequency(j))));
  }
}

void Metric::set_stiffness(const Stiffness& stiffness) {
  const double share = tuning::metric_prior_share;
  const auto slope = static_cast<float>(share * stiffness.per_laplacian);
  filter_.set_response([&](Index k, std::span<float> gains) {
    const auto rest = static_cast<float>(share * stiffness.constant +
                                         slope * laplacian_response(filter_.column_frequency(k)));
    for_each_in_range({0, std::ssize(gains)},
                      [=, data = &data_response_(k, 0), laplacian = other_laplacian_.data()](
                          Index j) { gains[j] = 1 / (data[j] + slope * laplacian[j] + rest); });
  });
}

}  // namespace ctrecon

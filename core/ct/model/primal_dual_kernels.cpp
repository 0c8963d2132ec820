#include "ctrecon/core/ct/model/primal_dual_kernels.hpp"

#include <cmath>

#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {
namespace {

constexpr float over_relaxation = 1.7F;

template <bool is_volume, Numerator numerator>
[[gnu::always_inline]] inline void update_dual_pixel(const GradientRow& row, Index i, float right,
                                                     float step, float tau) {
  const float here = row.here[i];
  float x = row.along_cols[i] + step * (right - here);
  float y = row.along_rows[i] + step * (row.next_row[i] - here);
  float z = is_volume ? row.along_slices[i] + step * (row.next_slice[i] - here) : 0;
  if constexpr (numerator == Numerator::isotropic) {
    const float length = std::sqrt(x * x + y * y + z * z);
    const float shrink = tau / (length > tau ? length : tau);
    x *= shrink, y *= shrink, z *= shrink;
  } else {
    x = clamped(x, -tau, tau), y = clamped(y, -tau, tau), z = clamped(z, -tau, tau);
  }
  row.along_cols[i] += over_relaxation * (x - row.along_cols[i]);
  row.along_rows[i] += over_relaxation * (y - row.along_rows[i]);
  if constexpr (is_volume) row.along_slices[i] += over_relaxation * (z - row.along_slices[i]);
}

template <bool is_volume, Numerator numerator>
CTRECON_VECTORISED void update_dual_pixels(const GradientRow row, Index cols, float step,
                                           float tau) {
#pragma omp simd
  for (Index i = 0; i < cols - 1; ++i) {
    update_dual_pixel<is_volume, numerator>(row, i, row.here[i + 1], step, tau);
  }
  update_dual_pixel<is_volume, numerator>(row, cols - 1, row.here[cols - 1], step, tau);
}

CTRECON_VECTORISED ChangeSums update_pixels(const ImageRow row, Index cols, float step) {
  double change = 0, size = 0;
  // The first column has no left neighbour, so this part of D'z gets a loop of its own.
#pragma omp simd
  for (Index i = 1; i < cols; ++i) row.scratch[i] += row.along_cols[i - 1];
#pragma omp simd reduction(+ : change, size)
  for (Index i = 0; i < cols; ++i) {
    const float slope = row.scratch[i] - row.along_cols[i] + row.along_rows_before[i] -
                        row.along_rows[i] + row.along_slices_before[i] - row.along_slices[i] -
                        row.pull[i];
    const float old = row.relaxed[i];
    const float next = clamped(old - step * slope, row.lower[i], row.upper[i]);
    const float move = next - old;
    row.image[i] = next;
    row.scratch[i] = next + move;
    row.relaxed[i] = flushed(old + over_relaxation * move);
    change += move * move;
    size += next * next;
  }
  return {change, size};
}

template <bool weighted>
CTRECON_VECTORISED double form_ray_residuals(const Rays rays) {
  double squares = 0;
#pragma omp simd reduction(+ : squares)
  for (Index i = 0; i < rays.count; ++i) {
    const float weight = weighted ? rays.root_weights[i] : 1;
    const float move = (rays.scratch[i] - rays.projected[i]) / 2;
    const float residual = weight * (rays.projected[i] + move - rays.measured[i]);
    rays.projected[i] = flushed(rays.projected[i] + over_relaxation * move);
    rays.scratch[i] = residual + weight * move - rays.dual[i];
    squares += residual * residual;
  }
  return squares / 2;
}

template <bool weighted>
CTRECON_VECTORISED void advance_rays(const Rays rays) {
#pragma omp simd
  for (Index i = 0; i < rays.count; ++i) {
    rays.dual[i] += over_relaxation * rays.scratch[i];
    if constexpr (weighted) rays.scratch[i] = rays.root_weights[i] * rays.dual[i];
  }
}

}  // namespace

ChangeSums update_image_row(const ImageRow& row, Index cols, float step) {
  return update_pixels(row, cols, step);
}

void update_gradient_dual_row(const GradientRow& row, Index cols, float step, float tau,
                              Numerator numerator) {
  using enum Numerator;
  const auto in_slice = numerator == isotropic ? update_dual_pixels<false, isotropic>
                                               : update_dual_pixels<false, anisotropic>;
  const auto in_volume = numerator == isotropic ? update_dual_pixels<true, isotropic>
                                                : update_dual_pixels<true, anisotropic>;
  (row.along_slices == nullptr ? in_slice : in_volume)(row, cols, step, tau);
}

double form_dual_residual(const Rays& rays) {
  return rays.root_weights == nullptr ? form_ray_residuals<false>(rays)
                                      : form_ray_residuals<true>(rays);
}

void advance_data_dual(const Rays& rays) {
  rays.root_weights == nullptr ? advance_rays<false>(rays) : advance_rays<true>(rays);
}

}  // namespace ctrecon

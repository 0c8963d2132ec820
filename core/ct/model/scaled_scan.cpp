#include "ctrecon/core/ct/model/scaled_scan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "ctrecon/core/fractional/smooth_functions.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

Array<float> tiled(const Array<float>& pattern, const Shape& shape) {
  Array<float> result(shape);
  for (Index i = 0; i < result.size(); i += pattern.size()) {
    std::copy(pattern.begin(), pattern.end(), result.begin() + i);
  }
  return result;
}

void apply_pixel_priors(const ImagePriors& priors, double value_unit, ScaledScan& scan) {
  const auto lower = scale_prior(priors.lower, scan.geometry, value_unit, "the lower bound");
  const auto upper = scale_prior(priors.upper, scan.geometry, value_unit, "the upper bound");
  const auto support = scale_prior(priors.support, scan.geometry, 1, "--support");
  if (lower.empty() && upper.empty() && support.empty()) return;
  expand_bounds(scan);
  for (Index i = 0; i < scan.lower.size(); ++i) {
    if (!lower.empty()) scan.lower[i] = lower[i];
    if (!upper.empty()) scan.upper[i] = upper[i];
    if (!support.empty() && support[i] == 0) scan.lower[i] = scan.upper[i] = 0;
    if (scan.lower[i] > scan.upper[i]) {
      throw InputError(fmt::format("the lower bound of pixel {} is above its upper bound", i));
    }
  }
}

}  // namespace

double typical_attenuation(const PreparedScan& scan) {
  const Geometry& geometry = scan.geometry;
  const double spacing = geometry.detector_spacing / geometry.magnification();
  double masses = 0, areas = 0;
  for (Index row = 0; row < geometry.views() * geometry.slices; ++row) {
    double mass = 0, energy = 0;
    for (const double value : std::span(&scan.sinogram[row * geometry.bins], geometry.bins)) {
      mass += std::abs(value) * spacing;
      energy += value * value * spacing;
    }
    if (energy == 0) continue;
    const double radius = 16 / (3 * std::numbers::pi * std::numbers::pi) * mass * mass / energy;
    // Weighted by energy, so that slices of air do not count.
    masses += energy * mass;
    areas += energy * std::numbers::pi * radius * radius;
  }
  return areas > 0 ? masses / areas : 0;
}

Array<float> scale_prior(const Array<float>& prior, const Geometry& geometry, double value_unit,
                         const char* flag) {
  if (prior.empty()) return {};
  const Shape shape = geometry.image_shape(), given = as_volume_shape(prior.shape());
  if (given != shape && given != Shape{1, shape[1], shape[2]}) {
    throw InputError(fmt::format("{} has the shape {} but the image has {}; match it or set --size",
                                 flag, to_string(given), to_string(shape)));
  }
  Array<float> scaled = tiled(prior, shape);
  for (float& value : scaled) {
    if (std::isnan(value)) throw InputError(fmt::format("{} holds NaN; give it numbers", flag));
    value = static_cast<float>(value / value_unit);
  }
  return scaled;
}

ScaledScan scale_scan(const PreparedScan& scan, double value_unit, const Bounds& bounds,
                      const ImagePriors& priors) {
  const Shape row{scan.geometry.grid.cols};
  ScaledScan scaled{scan.geometry, scan.sinogram, scan.weights,
                    Array<float>(row, static_cast<float>(bounds.lower / value_unit)),
                    Array<float>(row, static_cast<float>(bounds.upper / value_unit))};
  Geometry& geometry = scaled.geometry;
  const double pixel_size = std::exchange(geometry.grid.pixel_size, 1.0);
  geometry.detector_spacing /= pixel_size;
  geometry.source_origin /= pixel_size;
  geometry.source_detector /= pixel_size;
  multiply(scaled.sinogram, 1 / (value_unit * pixel_size));
  apply_pixel_priors(priors, value_unit, scaled);
  return scaled;
}

void expand_bounds(ScaledScan& scan) {
  scan.lower = tiled(scan.lower, scan.geometry.image_shape());
  scan.upper = tiled(scan.upper, scan.geometry.image_shape());
}

double misfit_of(const ScaledScan& scan, const LinearOperator<float>& projector,
                 std::span<const float> image) {
  Buffer<float> residual(scan.sinogram.size());
  return LeastSquares<float>(projector, scan.sinogram, scan.weights).value(image, residual);
}

void multiply(Array<float>& values, double factor) {
  for (float& value : values) value = static_cast<float>(value * factor);
}

void clamp_to_bounds(const ScaledScan& scan, std::span<float> image) {
  const Index cols = scan.geometry.grid.cols;
  for (Index line = 0; line < std::ssize(image) / cols; ++line) {
    const float* lower = bound_row(scan.lower, line);
    const float* upper = bound_row(scan.upper, line);
    float* row = image.data() + line * cols;
    for (Index i = 0; i < cols; ++i) row[i] = std::min(std::max(row[i], lower[i]), upper[i]);
  }
}

}  // namespace ctrecon

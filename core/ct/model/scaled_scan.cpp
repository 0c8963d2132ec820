#include "ctrecon/core/ct/model/scaled_scan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "ctrecon/operators/error.hpp"
#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {
namespace {

void apply_pixel_priors(const ImagePriors& priors, double value_unit, ScaledScan& scan) {
  const Index most = std::max({priors.lower.size(), priors.upper.size(), priors.support.size()});
  if (most == 0) return;
  const Index rows = scan.geometry.grid.rows, cols = scan.geometry.grid.cols;
  scan.bounds.edit(most > rows * cols, [&](Index slice, Index row, Index col, float& lower,
                                           float& upper) {
    const auto here = [&](const Array<float>& prior) {
      return prior[((slice * rows + row) * cols + col) % prior.size()];
    };
    float &of_lower = value_unit > 0 ? lower : upper, &of_upper = value_unit > 0 ? upper : lower;
    if (!priors.lower.empty()) of_lower = static_cast<float>(here(priors.lower) / value_unit);
    if (!priors.upper.empty()) of_upper = static_cast<float>(here(priors.upper) / value_unit);
    if (!priors.support.empty() && here(priors.support) == 0) lower = upper = 0;
    if (lower <= upper) return;
    throw InputError(fmt::format(
        "a pixel's lower bound, {:g}, is above its upper bound, {:g}; make --lower-bounds, "
        "--upper-bounds and --bounds agree",
        of_lower * value_unit, of_upper * value_unit));
  });
}

}  // namespace

void check_priors(const ImagePriors& priors, const Shape& image_shape) {
  const auto check = [&](const Array<float>& prior, const char* flag) {
    if (prior.empty()) return;
    const Shape shape = as_volume_shape(prior.shape());
    if (shape != image_shape && shape != Shape{1, image_shape[1], image_shape[2]}) {
      throw InputError(fmt::format(
          "{} has the shape {}, but must be one slice or all slices of the image, {}; see --size",
          flag, to_string(shape), to_string(image_shape)));
    }
    if (std::ranges::any_of(prior, [](float value) { return std::isnan(value); })) {
      throw InputError(fmt::format("{} holds NaN; give it numbers", flag));
    }
  };
  check(priors.start, "--init");
  check(priors.support, "--support");
  check(priors.lower, "--lower-bounds");
  check(priors.upper, "--upper-bounds");
  if (std::ranges::any_of(priors.start, [](float value) { return std::isinf(value); })) {
    throw InputError("--init holds an infinite value; give it finite ones");
  }
}

ScaledScan scale_scan(const PreparedScan& scan, double value_unit, const Bounds& bounds,
                      const ImagePriors& priors) {
  const Shape shape = scan.geometry.image_shape();
  check_priors(priors, shape);
  const double pixel_size = scan.geometry.grid.pixel_size;
  const auto [lower, upper] =
      std::minmax({bounds.lower / value_unit + 0, bounds.upper / value_unit + 0});
  ScaledScan scaled{scan.geometry.in_units_of(pixel_size), scan.sinogram, scan.weights,
                    PixelBounds(shape, {lower, upper})};
  scaled.sinogram.reshape(scan.geometry.sinogram_shape());
  if (!scaled.weights.empty()) scaled.weights.reshape(scaled.sinogram.shape());
  multiply(scaled.sinogram, 1 / (value_unit * pixel_size));
  apply_pixel_priors(priors, value_unit, scaled);
  return scaled;
}

Array<float> scale_start(const ImagePriors& priors, const Geometry& geometry, double value_unit) {
  if (priors.start.empty()) return {};
  Array<float> start = tiled(priors.start, geometry.image_shape());
  multiply(start, 1 / value_unit);
  return start;
}

void multiply(Array<float>& values, double factor) {
  for_each_index(values.size(),
                 [=, x = values.data()](Index i) { x[i] = static_cast<float>(x[i] * factor); });
}

}  // namespace ctrecon

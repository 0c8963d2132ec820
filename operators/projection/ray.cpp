#include "ctrecon/operators/projection/ray.hpp"

#include <cmath>

namespace ctrecon {
namespace {

// No angle in radians is exactly a right angle, least of all one stored in single precision.
double snap_to_zero(double component) { return std::abs(component) < 1e-6 ? 0 : component; }

}  // namespace

ViewRays::ViewRays(const Geometry& geometry, Index view)
    : geometry_(geometry),
      cos_(snap_to_zero(std::cos(geometry.angles[view]))),
      sin_(snap_to_zero(std::sin(geometry.angles[view]))),
      pixels_per_bin_(geometry.detector_spacing / geometry.magnification() /
                      geometry.grid.pixel_size),
      tilt_per_bin_(geometry.diverges() ? geometry.detector_spacing / geometry.source_detector
                                        : 0) {}

Ray ViewRays::operator[](Index bin) const {
  const ImageGrid& grid = geometry_.grid;
  const double offset = static_cast<double>(bin) - geometry_.center;
  const double tilt = offset * tilt_per_bin_;
  // The ray passes this point, on the line through the axis that runs along the detector.
  const double from_axis = offset * pixels_per_bin_;
  const double col = grid.axis_col() + from_axis * cos_;
  const double row = grid.axis_row() - from_axis * sin_;
  const double col_step = snap_to_zero(tilt * cos_ - sin_);
  const double row_step = snap_to_zero(-tilt * sin_ - cos_);

  const bool steep = std::abs(row_step) >= std::abs(col_step);
  const double slope = steep ? col_step / row_step : row_step / col_step;
  return {.steep = steep,
          .start = steep ? col - row * slope : row - col * slope,
          .slope = slope,
          .length = grid.pixel_size * std::sqrt(1 + slope * slope)};
}

double holding_pixel(const Ray& ray) {
  constexpr double rounding = 1e-9;
  // Columns count along +x, but rows count against +y.
  return std::floor(ray.start + 0.5 + (ray.steep ? rounding : -rounding));
}

}  // namespace ctrecon

#include "ctrecon/core/ct/prepare/default_geometry.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "ctrecon/operators/error.hpp"

namespace ctrecon::preparation {
namespace {

/// Where a convention puts the axis among `count` pixels or bins.
double middle_of(Index count, Convention convention) {
  const double exact = static_cast<double>(count - 1) / 2;
  if (convention == Convention::astra) return exact;
  return convention == Convention::matlab ? std::floor(exact) : std::ceil(exact);
}

/// MATLAB's radon gives 2 ceil(sqrt(2) floor(N / 2)) + 3 bins. This is the even N that fits.
double matlab_image_size(Index bins) {
  return std::max(1.0, 2 * std::floor(static_cast<double>(bins - 3) / (2 * std::numbers::sqrt2)));
}

double positive(const std::optional<double>& value, const char* flag) {
  if (!value) throw InputError(fmt::format("a fan beam needs {}", flag));
  if (!std::isfinite(*value) || *value <= 0) {
    throw InputError(fmt::format("{} is {} but must be a positive length", flag, *value));
  }
  return *value;
}

ImageGrid default_grid(const ScanHeader& header, const Geometry& detector, Index bin) {
  constexpr double largest_size = 1 << 20;
  const ScanGeometry& given = header.geometry;
  const double bin_at_axis = detector.detector_spacing / detector.magnification();
  const double pixel_size = positive(given.pixel_size.value_or(bin_at_axis), "--pixel-size");
  const double width = given.convention == Convention::matlab
                           ? matlab_image_size(header.bins) / static_cast<double>(bin)
                           : static_cast<double>(detector.bins);
  const double size = given.size ? static_cast<double>(*given.size)
                                 : std::max(1.0, std::round(width * bin_at_axis / pixel_size));
  if (!(size >= 1 && size <= largest_size)) {
    throw InputError(fmt::format(
        "the image would be {:.0f} pixels wide; check --size, --pixel-size and --detector-spacing",
        size));
  }
  const auto pixels = static_cast<Index>(size);
  const double offset = middle_of(pixels, given.convention) - middle_of(pixels, Convention::astra);
  return {pixels, pixels, pixel_size, offset, offset};
}

}  // namespace

double stated_center(const ScanHeader& header) {
  return header.geometry.center.value_or(middle_of(header.bins, header.geometry.convention));
}

double to_binned(double column, Index bin) {
  return (column - static_cast<double>(bin - 1) / 2) / static_cast<double>(bin);
}

double to_unbinned(double column, Index bin) {
  return column * static_cast<double>(bin) + static_cast<double>(bin - 1) / 2;
}

Geometry default_geometry(const ScanHeader& header, const Selection& selection, Index bin) {
  const ScanGeometry& given = header.geometry;
  Geometry geometry;
  geometry.beam = given.beam;
  geometry.angles = selection.angles;
  geometry.slices = selection.image_slices();
  geometry.bins = header.bins / bin;
  geometry.detector_spacing =
      positive(given.detector_spacing.value_or(1), "--detector-spacing") * static_cast<double>(bin);
  geometry.center = to_binned(stated_center(header), bin);
  if (given.beam == Beam::fan) {
    geometry.source_origin = positive(given.source_origin, "--source-origin");
    geometry.source_detector = positive(given.source_detector, "--source-detector");
  }
  geometry.grid = default_grid(header, geometry, bin);
  validate(geometry);
  return geometry;
}

}  // namespace ctrecon::preparation

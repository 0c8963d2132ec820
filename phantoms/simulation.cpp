#include "ctrecon/phantoms/simulation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "ctrecon/core/ct/preparation.hpp"
#include "ctrecon/core/ct/prepare/default_geometry.hpp"
#include "ctrecon/operators/error.hpp"
#include "ctrecon/phantoms/noise.hpp"

namespace ctrecon {
namespace {

constexpr Index usual_size = 128;

/// An odd number, so that one ray meets the axis: 181 for the paper's 128 pixels.
Index bins_to_see_corners(const ScanGeometry& geometry, Index size, double magnification) {
  const double radius = static_cast<double>(size) * *geometry.pixel_size / std::numbers::sqrt2;
  double half_width = radius * magnification;
  if (geometry.beam != Beam::parallel) {
    // The outermost ray is a tangent. A source inside the image is refused later.
    half_width /= std::sqrt(1 - std::pow(std::min(radius / *geometry.source_origin, 0.9), 2));
  }
  return 2 * static_cast<Index>(std::min(half_width / *geometry.detector_spacing, 1e9)) + 1;
}

/// Where rays cross slices, gives the header the odd numbers of rows and bins that see the whole
/// image.
void fit_detector(ScanHeader& header) {
  ScanHeader centred = header;
  centred.slices = centred.bins = (Index{1} << 20) - 1;
  centred.geometry.center = centred.geometry.center_row = std::nullopt;
  const Geometry geometry = resolve_geometry(centred);
  double columns = 0, rows = 0;
  for (Index view = 0; view < geometry.views(); ++view) {
    for (const Shadow& end :
         geometry.shadow_bounds(view, -0.5, static_cast<double>(geometry.slices) - 0.5)) {
      columns = std::max(columns, std::abs(end.column - geometry.center));
      rows = std::max(rows, std::abs(end.row - geometry.central_row()));
    }
  }
  header.bins = 2 * static_cast<Index>(std::min(columns, 1e9)) + 1;
  header.slices = 2 * static_cast<Index>(std::min(rows, 1e9)) + 1;
}

ScanHeader simulated_header(const SimulationOptions& options) {
  ScanHeader header;
  ScanGeometry& geometry = header.geometry = preparation::with_scales_of_vectors(options.geometry);
  double magnification = 1;
  if (geometry.beam != Beam::parallel) {
    if (!geometry.source_origin || !geometry.source_detector) {
      throw InputError(fmt::format("a {} beam needs --source-origin and --source-detector",
                                   to_string(geometry.beam)));
    }
    magnification = *geometry.source_detector / *geometry.source_origin;
  }
  const Index size = geometry.size.value_or(usual_size);
  const Shape shape = geometry.volume_shape.empty() ? Shape{options.slices, size, size}
                                                    : as_volume_shape(geometry.volume_shape);
  geometry.pixel_size =
      geometry.pixel_size.value_or(geometry.detector_spacing.value_or(1) / magnification);
  geometry.detector_spacing =
      geometry.detector_spacing.value_or(*geometry.pixel_size * magnification);
  header.views = std::ssize(geometry.angles);
  header.kind = DataKind::attenuation;
  if (geometry.crosses_slices()) geometry.volume_shape = shape;
  geometry.size = geometry.volume_shape.empty() ? std::optional(size) : std::nullopt;
  if (geometry.crosses_slices()) {
    fit_detector(header);
  } else {
    header.slices = shape[0];
    header.bins = bins_to_see_corners(geometry, std::max(shape[1], shape[2]), magnification);
  }
  header.slices = options.detector_rows.value_or(header.slices);
  header.bins = options.bins.value_or(header.bins);
  if (header.slices != shape[0]) geometry.volume_shape = shape;
  return header;
}

Simulation as_measured(Array<float> sinogram, Array<float> truth,
                       const SimulationOptions& options) {
  // Seeds apart from each other and from the phantom's, so that no draws are shared.
  std::vector<ViewTransform> transforms = misalign(
      sinogram, options.geometry.angles, options.troubles, options.seed ^ 0xC2B2AE3D27D4EB4F);
  if (options.photons) add_poisson_noise(sinogram, *options.photons, ~options.seed);
  add_gaussian_noise(sinogram, options.noise, options.seed ^ 0x9E3779B97F4A7C15);
  spoil_views(sinogram, options.troubles, options.seed ^ 0x165667B19E3779F9);
  ScanHeader header = simulated_header(options);
  header.slices = sinogram.extent(1);
  header.bins = sinogram.extent(2);
  return {
      {std::move(header), std::move(sinogram), {}, {}}, std::move(truth), std::move(transforms)};
}

}  // namespace

Index usual_slices(const SimulationOptions& options, bool is_solid) {
  return is_solid || options.geometry.crosses_slices() ? options.geometry.size.value_or(usual_size)
                                                       : 1;
}

Geometry simulation_geometry(const SimulationOptions& options) {
  const ScanHeader header = simulated_header(options);
  Geometry geometry = resolve_geometry(header);
  // Resolving sorts the views, but they are simulated in the order given.
  geometry.angles = header.geometry.angles;
  geometry.vectors = header.geometry.vectors;
  return geometry;
}

Simulation simulate(const Phantom& phantom, const SimulationOptions& options) {
  const Geometry geometry = simulation_geometry(options);
  if (!options.exact) return simulate(sample_phantom(phantom, geometry, 1), options);
  Array<float> truth = options.wants_truth ? sample_phantom(phantom, geometry, 4) : Array<float>();
  return as_measured(exact_sinogram(phantom, geometry), std::move(truth), options);
}

Simulation simulate(Array<float> image, SimulationOptions options) {
  if (options.exact) throw InputError("--exact needs a --phantom: an image has no closed form");
  if (!std::ranges::all_of(image, [](float value) { return std::isfinite(value); })) {
    throw InputError("the image to project holds NaN or infinity");
  }
  image.reshape(as_volume_shape(image.shape()));
  const Index side = std::max(image.extent(1), image.extent(2));
  if (options.geometry.size.value_or(side) != side) {
    throw InputError(fmt::format("--size is {} but the image is {}; leave --size out",
                                 *options.geometry.size, to_string(image.shape())));
  }
  Shape& shape = options.geometry.volume_shape;
  if (!shape.empty() && shape != image.shape()) {
    throw InputError(fmt::format("--volume-shape is {} but the image is {}; leave it out",
                                 to_string(shape), to_string(image.shape())));
  }
  if (options.geometry.crosses_slices()) shape = image.shape();
  options.geometry.size = side;
  options.slices = image.extent(0);
  Geometry geometry = simulation_geometry(options);
  geometry.grid.rows = image.extent(1);
  geometry.grid.cols = image.extent(2);
  Array<float> sinogram(geometry.sinogram_shape());
  make_projector<float>(geometry, options.projector)->apply(image, sinogram);
  return as_measured(std::move(sinogram), std::move(image), options);
}

}  // namespace ctrecon

#include "ctrecon/phantoms/simulation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "ctrecon/core/ct/preparation.hpp"
#include "ctrecon/operators/error.hpp"
#include "ctrecon/phantoms/noise.hpp"

namespace ctrecon {
namespace {

/// An odd number, so that one ray meets the axis: 181 for the paper's 128 pixels.
Index bins_to_see_corners(const ScanGeometry& geometry, double magnification) {
  const double radius = *geometry.size * *geometry.pixel_size / std::numbers::sqrt2;
  double half_width = radius * magnification;
  if (geometry.beam == Beam::fan) {
    // The outermost ray is a tangent. A source inside the image is refused later.
    half_width /= std::sqrt(1 - std::pow(std::min(radius / *geometry.source_origin, 0.9), 2));
  }
  return 2 * static_cast<Index>(std::min(half_width / *geometry.detector_spacing, 1e9)) + 1;
}

ScanHeader simulated_header(const SimulationOptions& options) {
  ScanHeader header;
  ScanGeometry& geometry = header.geometry = options.geometry;
  double magnification = 1;
  if (geometry.beam == Beam::fan) {
    if (!geometry.source_origin || !geometry.source_detector) {
      throw InputError("a fan beam needs --source-origin and --source-detector");
    }
    magnification = *geometry.source_detector / *geometry.source_origin;
  }
  geometry.size = geometry.size.value_or(128);
  geometry.pixel_size =
      geometry.pixel_size.value_or(geometry.detector_spacing.value_or(1) / magnification);
  geometry.detector_spacing =
      geometry.detector_spacing.value_or(*geometry.pixel_size * magnification);
  header.views = std::ssize(geometry.angles);
  header.slices = options.slices;
  header.bins = options.bins.value_or(bins_to_see_corners(geometry, magnification));
  header.kind = DataKind::attenuation;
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

Geometry simulation_geometry(const SimulationOptions& options) {
  return resolve_geometry(simulated_header(options));
}

Simulation simulate(const Phantom& phantom, const SimulationOptions& options) {
  const Geometry geometry = simulation_geometry(options);
  Array<float> truth =
      sample_phantom(phantom, geometry.grid.cols, geometry.slices, options.exact ? 4 : 1);
  if (!options.exact) return simulate(std::move(truth), options);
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

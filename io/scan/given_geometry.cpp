#include "ctrecon/io/scan/given_geometry.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numbers>

#include "ctrecon/io/scan/view_vectors.hpp"
#include "ctrecon/operators/error.hpp"
#include "ctrecon/operators/vector3.hpp"

namespace ctrecon {
namespace {

/// The kind of beam and the path of the views.
void override_path(ScanGeometry& geometry, const ScanOptions& options) {
  const bool has_distance = options.source_origin || options.source_detector;
  if (options.lamino_angle) geometry.lamino_angle = *options.lamino_angle * std::numbers::pi / 180;
  if (has_distance && geometry.beam == Beam::parallel) geometry.beam = Beam::fan;
  if (geometry.beam == Beam::fan && geometry.lamino_angle != 0) geometry.beam = Beam::cone;
  if (!options.vectors.empty()) {
    geometry.vectors = read_view_vectors(options.vectors);
    geometry.lamino_angle = 0;
    const auto is_direction = [](const ViewVectors& view) {
      return std::abs(norm(view.source) - 1) < 1e-3;
    };
    geometry.beam =
        std::ranges::all_of(geometry.vectors, is_direction) ? Beam::parallel : Beam::cone;
  }
  geometry.beam = options.beam.value_or(geometry.beam);
  if (geometry.vectors.empty()) return;
  if (has_distance || options.detector_spacing || options.row_spacing ||
      options.lamino_angle.value_or(0) != 0) {
    throw InputError(
        "the views' vectors hold the distances, the detector's spacings and the tilt; leave out "
        "--source-origin, "
        "--source-detector, --detector-spacing, --row-spacing and --lamino-angle");
  }
  if (!options.vectors.empty()) geometry.angles = angles_along(geometry.vectors, geometry.beam);
}

}  // namespace

void override_geometry(ScanGeometry& geometry, const ScanOptions& options,
                       std::vector<std::string>& warnings) {
  // An image's calibration is the one length in its file, and the user may not know of it.
  if (!geometry.source_origin && !geometry.pixel_size && !geometry.length_unit.empty()) {
    if (options.detector_spacing || !options.vectors.empty()) {
      geometry.length_unit.clear();
      // Oblong pixels keep their shape.
      if (geometry.row_spacing && geometry.detector_spacing && options.detector_spacing)
        *geometry.row_spacing *= *options.detector_spacing / *geometry.detector_spacing;
    } else if (options.pixel_size || options.row_spacing || options.slice_spacing ||
               options.source_origin || options.source_detector) {
      warnings.push_back(
          fmt::format("the file gives a detector spacing of {:.6g} {}, so all lengths are taken in "
                      "that unit; --detector-spacing replaces it",
                      geometry.detector_spacing.value_or(1), geometry.length_unit));
    }
  }
  const auto override_with = [](auto& stored, const auto& given) {
    if (given) stored = given;
  };
  override_path(geometry, options);
  if (!geometry.crosses_slices()) geometry.center_row.reset();
  geometry.convention = options.convention.value_or(geometry.convention);
  override_with(geometry.center, options.center);
  override_with(geometry.center_row, options.center_row);
  if (options.size && !options.volume_shape.empty()) {
    throw InputError(
        "--size and --volume-shape both set the image's extents; give one of them, also if the "
        "other is in a config");
  }
  if (options.size || !options.volume_shape.empty()) {
    geometry.size = options.size;
    geometry.volume_shape = options.volume_shape;
  }
  if (geometry.crosses_slices()) {
    override_with(geometry.row_spacing, options.row_spacing);
    override_with(geometry.slice_spacing, options.slice_spacing);
  } else if (options.row_spacing || options.slice_spacing) {
    geometry.row_spacing = options.row_spacing;
    geometry.slice_spacing = options.slice_spacing;
  }
  override_with(geometry.pixel_size, options.pixel_size);
  override_with(geometry.detector_spacing, options.detector_spacing);
  override_with(geometry.source_origin, options.source_origin);
  override_with(geometry.source_detector, options.source_detector);
}

}  // namespace ctrecon

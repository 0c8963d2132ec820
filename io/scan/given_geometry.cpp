#include "ctrecon/io/scan/given_geometry.hpp"

#include <fmt/core.h>

#include "ctrecon/operators/error.hpp"

namespace ctrecon {

void override_geometry(ScanGeometry& geometry, const ScanOptions& options,
                       std::vector<std::string>& warnings) {
  // An image's calibration is the one length in its file, and the user may not know of it.
  if (!geometry.source_origin && !geometry.pixel_size && !geometry.length_unit.empty()) {
    if (options.detector_spacing) {
      geometry.length_unit.clear();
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
  if (options.source_origin || options.source_detector) geometry.beam = Beam::fan;
  geometry.beam = options.beam.value_or(geometry.beam);
  geometry.convention = options.convention.value_or(geometry.convention);
  override_with(geometry.center, options.center);
  if (options.size && !options.volume_shape.empty()) {
    throw InputError(
        "--size and --volume-shape both set the image's extents; give one of them, also if the "
        "other is in a config");
  }
  if (options.size || !options.volume_shape.empty()) {
    geometry.size = options.size;
    geometry.volume_shape = options.volume_shape;
  }
  if (options.row_spacing || options.slice_spacing) {
    geometry.row_spacing = options.row_spacing;
    geometry.slice_spacing = options.slice_spacing;
  }
  override_with(geometry.pixel_size, options.pixel_size);
  override_with(geometry.detector_spacing, options.detector_spacing);
  override_with(geometry.source_origin, options.source_origin);
  override_with(geometry.source_detector, options.source_detector);
}

}  // namespace ctrecon

#include "ctrecon/core/ct/prepare/image_axes.hpp"

#include <numbers>

#include "ctrecon/operators/vector3.hpp"

namespace ctrecon::preparation {
namespace {

Vector3 along_directions(const Directions& directions, const Vector3& amounts) {
  return moved(moved(scaled(directions[0], amounts[0]), amounts[1], directions[1]), amounts[2],
               directions[2]);
}

std::optional<CoordinateAxes> own_axes_of(const ScanGeometry& scan) {
  return scan.scanner_axes || scan.vectors.empty() ? scan.scanner_axes : CoordinateAxes();
}

/// Rows count against y.
Directions with_y_reversed(const Directions& axes) {
  return {axes[0], scaled(axes[1], -1), axes[2]};
}

/// In a stack, the distance between the slices of unbinned rows.
double unbinned_slice_step(const Geometry& geometry, IndexRange rows) {
  return geometry.slice_step() * static_cast<double>(geometry.slices) /
         static_cast<double>(rows.size());
}

}  // namespace

std::optional<Directions> image_directions(const ScanGeometry& scan) {
  const std::optional<CoordinateAxes> axes = own_axes_of(scan);
  return axes ? std::optional(with_y_reversed(axes->directions)) : std::nullopt;
}

CoordinateAxes image_axes(const ScanHeader& upright, const Geometry& geometry,
                          const PreparationSummary& preparation) {
  Vector3 first = geometry.position_of(0, 0, 0);
  const std::optional<CoordinateAxes> own = own_axes_of(upright.geometry);
  if (!upright.geometry.crosses_slices()) {
    const IndexRange rows = preparation.slices;
    const double step = unbinned_slice_step(geometry, rows);
    if (!own) return {.origin = {0, 0, static_cast<double>(rows.first) * step}};
    // A stack's geometry is centred on the rows in use, wherever they lie on the detector.
    first[2] += static_cast<double>(rows.first + rows.last - upright.slices) / 2 * step;
  }
  if (!own) return {.origin = {first[0], -first[1], first[2]}};
  // The image of a flat specimen is tilted with it.
  const double tilt = preparation.placement.specimen_tilt * std::numbers::pi / 180;
  const Directions tilted{along_directions(own->directions, {std::cos(tilt), std::sin(tilt), 0}),
                          along_directions(own->directions, {-std::sin(tilt), std::cos(tilt), 0}),
                          own->directions[2]};
  return {moved(own->origin, 1, along_directions(tilted, first)), with_y_reversed(tilted)};
}

}  // namespace ctrecon::preparation

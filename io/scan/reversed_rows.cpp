#include "ctrecon/io/scan/reversed_rows.hpp"

#include "ctrecon/io/scan/stored_layout.hpp"
#include "ctrecon/operators/vector3.hpp"

namespace ctrecon {

void reverse_rows(AssembledScan& scan) {
  undo_flips({.rows = true}, scan);
  ScanHeader& header = *scan.summary.header;
  header.geometry = with_reversed_rows(header.geometry, header.slices);
  scan.summary.has_reversed_rows = !scan.summary.has_reversed_rows;
}

ScanGeometry with_reversed_rows(ScanGeometry geometry, Index rows) {
  if (geometry.center_row)
    geometry.center_row = static_cast<double>(rows - 1) - *geometry.center_row;
  if (geometry.axis_rotation) *geometry.axis_rotation *= -1;
  geometry.lamino_angle = 0 - geometry.lamino_angle;
  for (ViewVectors& view : geometry.vectors) {
    for (Vector3* vector : {&view.source, &view.middle, &view.column_step, &view.row_step})
      (*vector)[2] *= -1;
    view.row_step = scaled(view.row_step, -1);
  }
  if (geometry.scanner_axes)
    geometry.scanner_axes->directions[2] = scaled(geometry.scanner_axes->directions[2], -1);
  return geometry;
}

}  // namespace ctrecon

#pragma once

#include <vector>

#include "ctrecon/operators/array.hpp"

namespace ctrecon {

enum class Beam { parallel, fan };

/// Pixel (row, col) lies at x = (col - axis_col()) pixel_size, y = (axis_row() - row) pixel_size.
struct ImageGrid {
  Index rows = 0;
  Index cols = 0;
  double pixel_size = 1;
  /// Where the rotation axis lies, in pixels from the middle of the grid, down and to the right.
  double axis_row_offset = 0;
  double axis_col_offset = 0;

  double axis_row() const { return static_cast<double>(rows - 1) / 2 + axis_row_offset; }
  double axis_col() const { return static_cast<double>(cols - 1) / 2 + axis_col_offset; }
  /// The distance from the axis to the farthest corner.
  double radius() const;
};

/// A complete scan geometry. All lengths share one unit; docs/geometry.md has the drawing.
struct Geometry {
  Beam beam = Beam::parallel;
  std::vector<double> angles;  ///< Radians, one per view, in any order.
  Index slices = 1;
  Index bins = 0;
  double detector_spacing = 1;
  double center = 0;           ///< The detector column, from 0, onto which the axis projects.
  double source_origin = 0;    ///< Fan beam only.
  double source_detector = 0;  ///< Fan beam only.
  ImageGrid grid;

  Index views() const { return std::ssize(angles); }
  Shape image_shape() const { return {slices, grid.rows, grid.cols}; }
  Shape sinogram_shape() const { return {views(), slices, bins}; }
  double magnification() const { return beam == Beam::fan ? source_detector / source_origin : 1; }
};

/// Throws InputError naming the first field that breaks a rule.
void validate(const Geometry& geometry);

/// One slice with unit pixels and bins, and the axis in the middle of the image and the detector.
Geometry parallel_geometry(Index size, Index bins, std::vector<double> angles);

/// `count` angles in radians from `first` to `last` degrees, both included.
std::vector<double> angles_from_degrees(double first, double last, Index count);

/// The views that share one angle.
struct Direction {
  double angle = 0;  ///< In [0, period).
  double gap = 0;    ///< To the next direction, going round.
  std::vector<Index> views;
};

/// Groups the angles modulo `period`, in ascending order.
std::vector<Direction> distinct_directions(const std::vector<double>& angles, double period);

/// Which directions a list of angles covers. Radians.
struct AngularCoverage {
  double start = 0;          ///< Where the arc begins, in [0, 2 pi): after the widest gap.
  double arc = 0;            ///< The full turn less the widest gap between neighbouring views.
  double step = 0;           ///< The median gap between distinct neighbours; 0 for one view.
  double missing_wedge = 0;  ///< The widest gap modulo a half turn, less one step.
};

AngularCoverage angular_coverage(const std::vector<double>& angles);

}  // namespace ctrecon

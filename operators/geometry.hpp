#pragma once

#include <array>
#include <optional>
#include <string_view>
#include <vector>

#include "ctrecon/operators/array.hpp"

namespace ctrecon {

/// A fan lies in the plane of its detector row. All rays of a cone start at one point.
enum class Beam { parallel, fan, cone };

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

using Vector3 = std::array<double, 3>;  ///< x, y, z

/// The twelve numbers that any view comes down to, in ASTRA's order.
struct ViewVectors {
  Vector3 source;  ///< For a parallel beam, the rays' direction.
  Vector3 middle;  ///< Of the detector.
  Vector3 column_step;
  Vector3 row_step;

  bool operator==(const ViewVectors&) const = default;
};

/// Where a point's shadow falls, in columns and rows from 0.
struct Shadow {
  double column = 0;
  double row = 0;
  double depth = 1;  ///< The point's distance from the source over the shadow's; 1 if parallel.
};

/// A complete scan geometry. All lengths share one unit; docs/geometry.md has the drawing.
///
/// Slice k of the image lies at z = height + (k - (slices - 1) / 2) slice_step(). Unless the beam
/// is a cone, with the fields after `grid` unset it is a stack, in which detector row k sees slice
/// k alone.
struct Geometry {
  Beam beam = Beam::parallel;
  std::vector<double> angles;  ///< Radians, one per view, in any order.
  Index slices = 1;            ///< Of the image.
  Index bins = 0;
  double detector_spacing = 1;
  double center = 0;           ///< The detector column, from 0, onto which the axis projects.
  double source_origin = 0;    ///< Unless the beam is parallel.
  double source_detector = 0;  ///< Likewise.
  ImageGrid grid;
  std::optional<Index> detector_rows = {};   ///< Unset: as many as slices.
  std::optional<double> row_spacing = {};    ///< Unset: that of the columns.
  std::optional<double> center_row = {};     ///< The central ray's row, from 0. Unset: the middle.
  std::optional<double> slice_spacing = {};  ///< Unset: the row spacing, seen at the axis.
  /// One for each angle, in place of the circular orbit, whose fields then only name the views and
  /// set the scales. A view's `middle` is the point at `center` and `central_row()`.
  std::vector<ViewVectors> vectors = {};
  double lamino_angle = 0;  ///< Radians by which the central ray of an orbit rises towards +z.
  double height = 0;        ///< The z of the image's middle.

  Index views() const { return std::ssize(angles); }
  Index rows() const { return detector_rows.value_or(slices); }
  double row_step() const { return row_spacing.value_or(detector_spacing); }
  double central_row() const { return center_row.value_or(static_cast<double>(rows() - 1) / 2); }
  double slice_step() const { return slice_spacing.value_or(row_step() / magnification()); }
  Shape image_shape() const { return {slices, grid.rows, grid.cols}; }
  Shape sinogram_shape() const { return {views(), rows(), bins}; }
  bool diverges() const { return beam != Beam::parallel; }
  double magnification() const { return diverges() ? source_detector / source_origin : 1; }
  /// Whether the views lie on a circle, with the central rays across its axis, as in ordinary CT.
  bool has_level_orbit() const { return vectors.empty() && lamino_angle == 0; }

  /// The distance between neighbouring rays where they pass the axis.
  double ray_spacing() const { return detector_spacing / magnification(); }

  ViewVectors view_vectors(Index view) const;

  /// The unit direction of the view's ray through the origin.
  Vector3 central_ray(Index view) const;

  /// Whether all those rays rise, or all fall, as through a board in laminography.
  bool looks_through_slices() const;

  /// Of a position in the image, which need not be whole.
  Vector3 position_of(double slice, double row, double col) const;

  Shadow shadow_of(const Vector3& point, const ViewVectors& view) const;

  /// The lowest and the highest of the shadows of the image's corners, between two slice positions.
  std::array<Shadow, 2> shadow_bounds(Index view, double first_slice, double last_slice) const;

  /// Whether detector row k sees slice k and no other.
  bool has_independent_slices() const;

  /// The detector rows whose rays meet these slices in any view.
  IndexRange rows_seeing(IndexRange some_slices) const;

  /// The geometry of those slices and rows alone.
  Geometry slab(IndexRange some_slices) const;

  /// The same image, seen by these detector rows alone.
  Geometry with_rows(IndexRange some_rows) const;

  /// These slices, seen by the same detector.
  Geometry with_slices(IndexRange some_slices) const;

  /// The same scan with every length divided by `length`.
  Geometry in_units_of(double length) const;

  /// With pixels and columns twice as wide, and one view in the middle of each of `merged_views`.
  /// Unless the slices are independent, they and the rows are merged too. An odd last column or row
  /// is dropped.
  Geometry coarser(std::span<const IndexRange> merged_views) const;
};

/// Throws InputError naming the first field that breaks a rule.
void validate(const Geometry& geometry);

/// Throws InputError if no ray of any view meets the image.
void require_image_in_view(const Geometry& geometry);

/// "parallel", "fan" or "cone".
std::string_view to_string(Beam beam);

/// One slice with unit pixels and bins, and the axis in the middle of the image and the detector.
Geometry parallel_geometry(Index size, Index bins, std::vector<double> angles);

/// `count` angles in radians from `first` to `last` degrees, both included.
std::vector<double> angles_from_degrees(double first, double last, Index count);

/// Angles that name views which are given as vectors: the way that the central ray has come, from
/// its direction about the z axis in the first. On a level orbit they are the orbit's own.
std::vector<double> angles_along(std::span<const ViewVectors> vectors, Beam beam);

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

/// The share of all directions that an edge at the origin can face without any ray running along
/// it.
double missing_share(const Geometry& geometry);

}  // namespace ctrecon

#pragma once

#include <optional>
#include <span>
#include <vector>

#include "ctrecon/operators/array.hpp"

namespace ctrecon {

/// In unbinned columns and rows from the middle of a frame.
struct FramePoint {
  double x = 0;
  double y = 0;
};

/// Takes a point of a measured frame to its place in the aligned one, as a line of IMOD's .xf does:
/// x' = a11 x + a12 y + dx and y' = a21 x + a22 y + dy.
struct ViewTransform {
  double a11 = 1;
  double a12 = 0;
  double a21 = 0;
  double a22 = 1;
  double dx = 0;
  double dy = 0;

  /// The one that stands upright an axis which lies at this angle, in degrees.
  static ViewTransform undoing(double axis_rotation);

  FramePoint operator()(FramePoint point) const {
    return {a11 * point.x + a12 * point.y + dx, a21 * point.x + a22 * point.y + dy};
  }
  ViewTransform inverse() const;
  /// `first`, then this one.
  ViewTransform after(const ViewTransform& first) const;
  bool operator==(const ViewTransform&) const = default;
};

/// How the rotation axis lies in the measured frames.
struct AxisInFrame {
  double rotation = 0;  ///< Degrees, from the y axis towards the negative x axis.
  double drift = 0;     ///< Columns by which it moves from one row to the next, after that turn.
};

/// The mean that these transforms undo.
AxisInFrame axis_undone_by(std::span<const ViewTransform> transforms);

/// Where the views and the specimen lie. Lists are empty, or hold every view of the scan.
struct Placement {
  std::vector<ViewTransform> transforms;
  /// The axis's unbinned column in the aligned frames, if the transforms were made to put it there.
  std::optional<double> center;
  std::vector<Index> lost_views;  ///< The numbers of those that match no place, and are left out.
  std::optional<double> beam_level;  ///< Counts above the dark field, in place of a flat field.
  std::vector<double> view_offsets;  ///< Subtracted from the line integrals.
  double specimen_tilt = 0;    ///< The angle, in degrees, at which a flat one lies across the beam.
  double specimen_height = 0;  ///< Of its middle above the axis, as a length.
  std::vector<double> angles =
      {};  ///< Radians, if the views are not in the order of the stated ones.

  bool operator==(const Placement&) const = default;
};

}  // namespace ctrecon

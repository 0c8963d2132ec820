#pragma once

#include "ctrecon/core/ct/calibrate/place/frames.hpp"
#include "ctrecon/operators/geometry.hpp"

namespace ctrecon::placing {

/// What stays the same while the views are placed. Lengths are unbinned columns.
struct Subject {
  Geometry rays;  ///< Unbinned. Its grid does not count, but for a plate's thickness.
  DataKind kind = DataKind::attenuation;
  std::optional<double> depth;  ///< Within which the features lie, if it is a flat specimen.
  double tilt = 0;              ///< Of a flat one, in radians.
  double axis = 0;              ///< Its x in the aligned frames.
  std::vector<bool> is_bad;     ///< For each view.

  /// From the direction in which a flat specimen is seen face on.
  double angle(Index view) const { return rays.angles[view] - tilt; }

  bool crosses_slices() const { return rays.beam == Beam::cone || !rays.has_level_orbit(); }

  /// A cone on a level orbit as a stack of fans, which is near enough for a rough look.
  Subject as_stack() const;
};

/// A guess at the place of each view: from an aligned frame, the axis is leant by the drift, the
/// frame is turned, and then it is shifted.
struct Pose {
  double rotation = 0;  ///< Degrees.
  double drift = 0;
  std::vector<FramePoint> shifts;
  double height = 0;  ///< Of a flat specimen's features.
  /// Transforms that were given, inverted. They follow the rest.
  std::vector<ViewTransform> given = {};
  bool knows_its_hand = false;  ///< Whether half a turn more fits clearly worse.

  /// What all views share.
  ViewTransform common() const;

  /// For each view, from the aligned frame to the measured one.
  std::vector<ViewTransform> sources() const;

  /// That of the aligned frames, for measured ones on `raster`.
  Raster aligned(const Raster& raster) const;

  /// The aligned frames.
  Frames applied_to(const Frames& measured) const {
    return measured.moved(sources(), aligned(measured.raster));
  }

  /// Takes a view's rays from further along by this, in the aligned frame.
  void shift(Index view, FramePoint step);
};

/// Some of a scan's views, evenly spread. They show what holds for all, in a bounded time.
struct Sample {
  Frames frames;
  Subject subject;
  Pose pose;

  Sample(const Frames& all, const Subject& whole, const Pose& start);
};

/// The shifts that a move of the object and of the axis would give the views.
struct Motion {
  double axis = 0;
  Vector3 object{};  ///< In unbinned columns at the axis.

  FramePoint shift_of(const Subject& subject, Index view) const;
};

/// The one that comes closest to these shifts; the axis stays unless it `moves_axis`. Bad views do
/// not count.
Motion fit_motion(const Subject& subject, std::span<const FramePoint> shifts, bool moves_axis);

/// The same for a pose's shifts.
Motion fit_motion(const Subject& subject, const Pose& pose, bool moves_axis);

/// Takes out the shifts that only move the object, which leaves the least that fit as well.
void remove_object_motion(const Subject& subject, Pose& pose);

/// The pose in which only the constant part of the shifts is left, as a wrong centre would need.
Pose without_jumps(const Subject& subject, const Pose& pose, const Pose& start);

/// The root mean square of the distances between where two poses take a raster's corners from.
double distance_between(const Subject& subject, const Pose& a, const Pose& b, const Raster& raster);

}  // namespace ctrecon::placing

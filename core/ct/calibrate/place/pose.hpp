#pragma once

#include "ctrecon/core/ct/calibrate/place/frames.hpp"
#include "ctrecon/operators/geometry.hpp"

namespace ctrecon::placing {

/// What stays the same while the views are placed. Lengths are unbinned columns.
struct Subject {
  Geometry rays;  ///< Only its beam, distances, spacing and angles count.
  DataKind kind = DataKind::attenuation;
  std::optional<double> depth;  ///< Within which the features lie, if it is a flat specimen.
  double tilt = 0;              ///< Of a flat one, in radians.
  double axis = 0;              ///< Its x in the aligned frames.
  std::vector<bool> is_bad;     ///< For each view.

  /// From the direction in which a flat specimen is seen face on.
  double angle(Index view) const { return rays.angles[view] - tilt; }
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

/// The weights of 1, cos t and sin t that come closest to a value for each view; 0 for the first,
/// unless it is `with_constant`. Bad views do not count.
std::vector<double> fit_swing(const Subject& subject, std::span<const double> values,
                              bool with_constant);

/// Shifts of a cos t + b sin t across the axis, and a common one along it, only move the object.
/// This takes them out, which leaves the least that fits as well.
void remove_object_motion(const Subject& subject, Pose& pose);

/// The pose in which only the constant part of the shifts is left, as a wrong centre would need.
Pose without_jumps(const Subject& subject, const Pose& pose, const Pose& start);

/// The root mean square of the distances between where two poses take a raster's corners from.
double distance_between(const Subject& subject, const Pose& a, const Pose& b, const Raster& raster);

}  // namespace ctrecon::placing

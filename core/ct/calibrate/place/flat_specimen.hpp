#pragma once

#include "ctrecon/core/ct/calibrate/place/pose.hpp"

// What the frames tell of a specimen that is flat and wider than they are.
namespace ctrecon::placing {

/// The views' levels as offset + ramp t + path / cos(t - tilt), which the way through a slab gives.
struct SlabCurve {
  double tilt = 0;  ///< Radians.
  double tilt_uncertainty = 0;
  double path = 0;
  double offset = 0;
  double ramp = 0;               ///< For each radian of t, if the beam fades.
  std::vector<double> excesses;  ///< Of each view over the curve; 0 for one that is far off it.
  double contrast = 0;           ///< The deviation of the rays within a view.
};

/// Nothing unless the levels clearly follow such a curve.
std::optional<SlabCurve> fit_slab_curve(const Frames& aligned, const Subject& subject);

/// The sheet in which the features lie, in unbinned columns.
struct FeatureSheet {
  double height = 0;  ///< Of its middle, in the frames' middle row.
  double pitch = 0;   ///< By how much that rises from one unbinned row to the next.
  double depth = 0;
};

/// The thinnest one, and the thinnest that is level along the axis.
struct FeatureSheets {
  FeatureSheet thinnest;
  FeatureSheet level;
};

/// From the edges in a coarse image, on a grid of the subject's depth.
FeatureSheets find_features(const Frames& measured, const Subject& subject, const Pose& pose);

}  // namespace ctrecon::placing

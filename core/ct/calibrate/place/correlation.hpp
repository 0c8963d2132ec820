#pragma once

#include "ctrecon/core/ct/calibrate/place/pose.hpp"

// Placing the views by comparing them with each other, with no image.
namespace ctrecon::placing {

/// Whether each view can be shifted along the axis, and turned, without running out of rows.
inline bool has_enough_rows(const Raster& raster) {
  return raster.height() >= 16 && raster.rows >= 8;
}

/// Shifts each view to where it best matches its neighbour, from the least tilted one outwards.
/// If air is in sight at both ends, the centres of mass then set the shifts across the axis.
Pose correlate_views(const Frames& measured, const Subject& subject, Pose pose);

/// Whether the views jump: shifts of at least `least` explain much of how each differs from the
/// mean of its neighbours. This notices far smaller ones than an image on the same raster would.
bool views_jump(const Frames& aligned, const Subject& subject, double least);

}  // namespace ctrecon::placing

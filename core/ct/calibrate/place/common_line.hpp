#pragma once

#include "ctrecon/core/ct/calibrate/place/reprojection.hpp"

// A turn about an upright axis leaves each row of the frames its mass.
namespace ctrecon::placing {

/// The variance over the views of the mean of each row, and of each column. Noise, jumps and
/// offsets do not count.
struct MassChange {
  double of_rows = 0;
  double of_cols = 0;
};

MassChange mass_change(const Frames& frames);

struct TurnEstimate {
  double radians = 0;
  double variance = 0;
};

/// The further turn after which each row misses its mass by the same in all views. No image can
/// change that, or in a cone hardly, so unlike a match with a TV image it has no bias. Nothing
/// unless the orbit is level and the rows hold the object's whole width.
std::optional<TurnEstimate> turn_by_row_masses(const Reprojection& image, const Subject& subject);

}  // namespace ctrecon::placing

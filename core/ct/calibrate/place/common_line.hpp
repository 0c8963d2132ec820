#pragma once

#include "ctrecon/core/ct/calibrate/place/reprojection.hpp"

namespace ctrecon::placing {

struct TurnEstimate {
  double radians = 0;
  double variance = 0;
};

/// The further turn after which each row has the same mass in all views. No image can change that
/// condition, so unlike a match with a TV image it has no bias. Nothing unless the beam is parallel
/// and the rows hold the object's whole width.
std::optional<TurnEstimate> turn_by_row_masses(const Reprojection& image, const Subject& subject);

}  // namespace ctrecon::placing

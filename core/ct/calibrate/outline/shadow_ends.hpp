#pragma once

#include <vector>

#include "ctrecon/core/ct/model/scaled_scan.hpp"

namespace ctrecon {

/// The line x cos(angle) + y sin(angle) = reach, with the object on the side where that is less.
struct Tangent {
  double angle = 0;
  double reach = 0;
};

/// The ray of a view that meets `column`, with the object towards column 0 or, if `side` is -1,
/// away from it.
Tangent tangent_at(const Geometry& geometry, Index view, double column, int side);

/// The rays that graze a slice's largest shadow, for each of several levels at which that may be
/// taken to end, from the lowest up. A faint wall shows only at a low one, and haze only not at a
/// high one.
std::vector<std::vector<Tangent>> grazing_rays(const ScaledScan& scan, Index slice);

}  // namespace ctrecon

#pragma once

#include "ctrecon/core/ct/calibrate/place/outcome.hpp"

namespace ctrecon::placing {

/// Adds a flat specimen's level, tilt and height to `result`. Throws InputError if its thickness is
/// not given. If it climbs along the axis, returns for each view the columns by row that level it.
std::vector<double> place_flat_specimen(const PlacedScan& scan, Subject subject, Located& result);

}  // namespace ctrecon::placing

#pragma once

#include "ctrecon/operators/geometry.hpp"

namespace ctrecon {

/// For each (view, bin), the angle in radians that the ray stands for in filtered back-projection.
///
/// Repeated views share their angle. So does a line that was measured from both ends, with a smooth
/// change-over at the ends of the arc and of the detector. The weights of the ray through the axis
/// add up to a half turn whatever the arc, so that a uniform disc keeps its value.
Array<float> fbp_weights(const Geometry& geometry);

}  // namespace ctrecon

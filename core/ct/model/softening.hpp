#pragma once

#include "ctrecon/core/ct/model/scaled_scan.hpp"

namespace ctrecon {

/// Turns each edge that no ray ran along into a ramp of about `pixels`, which is the mean over the
/// places where it may lie. Measured directions and sure walls stay as they are.
void soften_inferred_edges(Array<float>& image, const ScaledScan& scan, double pixels,
                           double strength);

}  // namespace ctrecon

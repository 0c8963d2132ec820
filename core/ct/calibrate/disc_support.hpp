#pragma once

#include "ctrecon/core/ct/calibrate/calibration.hpp"

namespace ctrecon {

/// The circle that touches the rays at both ends of the object's shadow, in the middle slice.
/// Throws InputError if the shadow is not a cylinder's.
Disc fit_disc(const PreparedScan& scan, double air_offset, double noise);

/// Keeps the image at 0 outside `disc`, given in pixels. In a `uniform` object the upper bound is
/// the material itself, which then fills the outline's pixels as far as the disc covers them.
void confine_to_disc(ScaledScan& scan, const Disc& disc, bool uniform);

}  // namespace ctrecon

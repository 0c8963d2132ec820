#pragma once

#include "ctrecon/core/ct/model/scaled_scan.hpp"

namespace ctrecon {

/// Holds at 0 the slices whose rays are all noise of this deviation, and returns their numbers.
/// The wedge lets a coupled model smear its neighbours into such a slice at no cost in misfit.
std::vector<Index> keep_air_slices_empty(ScaledScan& scan, double noise);

/// Holds the pixels that no ray meets at 0, where their bounds allow it. Nothing else would: the
/// ratio charges nothing for a crisp blob there. Only for an object that stays on the detector.
void keep_unseen_pixels_empty(ScaledScan& scan);

}  // namespace ctrecon

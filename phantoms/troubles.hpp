#pragma once

#include <cstdint>
#include <vector>

#include "ctrecon/core/ct/placement.hpp"

namespace ctrecon {

/// What real instruments do to a scan. Shares are of the sinogram's largest value.
struct Troubles {
  double jitter = 0;         ///< The deviation, in pixels, of each view's shift in both directions.
  double axis_rotation = 0;  ///< As in AxisInFrame, like the drift.
  double axis_drift = 0;
  double offset = 0;    ///< The share that air reads.
  double flicker = 0;   ///< The deviation of that share from view to view.
  Index bad_views = 0;  ///< In turn dark, blank and half shadowed.
};

/// Moves the frames of a (view, row, bin) sinogram, whose last two extents change places if the
/// axis comes to lie across them. Returns the transforms that undo it.
///
/// The shifts have no part that a move of the object would give too, so an aligned scan shows the
/// object where it was.
std::vector<ViewTransform> misalign(Array<float>& sinogram, std::span<const double> angles,
                                    const Troubles& troubles, std::uint64_t seed);

/// Adds the offsets and the bad views.
void spoil_views(Array<float>& sinogram, const Troubles& troubles, std::uint64_t seed);

}  // namespace ctrecon

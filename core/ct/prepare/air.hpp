#pragma once

#include "ctrecon/core/ct/prepare/rays.hpp"
#include "ctrecon/core/ct/prepared_scan.hpp"

namespace ctrecon::preparation {

/// The values, with each view's outermost usable rays moved out to the detector's ends. Those that
/// were filled in beyond a shifted frame repeat one noisy ray, which would pass for a shadow.
Array<float> with_measured_ends(const Rays& rays);

/// Of the sinogram's range: what is below it may be air whose level is off.
inline constexpr float shadow_share = 0.08F;

/// The columns that count as one end of a detector with this many.
inline Index end_band(Index bins) { return 1 + bins / 128; }

/// Whether the detector's ends see air or the object, in a (view, bin) sinogram.
DetectorEnds judge_ends(const Array<float>& sinogram);

/// The same for a scan, from some of its slices: the deepest shadow, or else the median level.
DetectorEnds judge_ends(std::span<const Rays> samples);

/// Preparation's verdict if the scan carries it, and else one on its middle row.
DetectorEnds ends_of(const PreparedScan& scan);

/// Whether the ends of the detector attenuate more than the rest, as when counts are mistaken for
/// line integrals or the other way round.
bool looks_inverted(const Array<float>& sinogram);

/// Whether the object lowers the line integrals below air's, as in phase data. Whatever looks for
/// an object's shadow must then be given minus the values.
bool looks_negative(const Array<float>& sinogram);

}  // namespace ctrecon::preparation

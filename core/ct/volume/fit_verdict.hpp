#pragma once

#include <functional>

#include "ctrecon/core/ct/calibrate/explanations.hpp"
#include "ctrecon/core/ct/calibrate/place/locate.hpp"
#include "ctrecon/core/ct/reconstruct.hpp"

namespace ctrecon {

/// Fills in `summary.fit` from each view's sums over the whole volume, and `summary.fits` with its
/// warning. A method that measures no sums is judged by the first look. `suspect` is called only if
/// the fit is in doubt.
void judge(std::span<const ResidualSums> views, const Located& first_look,
           const std::function<Suspect()>& suspect, Summary& summary);

}  // namespace ctrecon

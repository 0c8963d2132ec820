#pragma once

#include <functional>

#include "ctrecon/core/ct/calibrate/explanations.hpp"
#include "ctrecon/core/ct/reconstruct.hpp"

namespace ctrecon {

/// Fills in `summary.fit` from each view's sums over the whole volume, and warns if the image does
/// not fit. `suspect` is called only if that is in doubt.
void judge_fit(std::span<const ResidualSums> views, const std::function<Suspect()>& suspect,
               Summary& summary);

/// The same warning for a method that measures no fit of its own, from what a coarse image of the
/// volume left `unexplained`.
void judge_coarse_fit(double unexplained, const std::function<Suspect()>& suspect,
                      Summary& summary);

}  // namespace ctrecon

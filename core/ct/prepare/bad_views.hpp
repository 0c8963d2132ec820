#pragma once

#include <span>

#include "ctrecon/core/ct/preparation_options.hpp"
#include "ctrecon/core/ct/prepare/rays.hpp"

namespace ctrecon::preparation {

/// Leaves out what is wrong in each view that is dark, blank, blocked or partly shadowed, and
/// returns those views' positions. `angles` ascend.
///
/// A view's sum is the object's mass, whatever its shift, and changes only gradually even in a fan
/// beam or with a wide object. So a view whose sum jumps holds something else.
std::vector<Index> leave_out_bad_views(Rays& rays, std::span<const double> angles, Correction mode);

}  // namespace ctrecon::preparation

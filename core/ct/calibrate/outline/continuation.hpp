#pragma once

#include "ctrecon/core/ct/calibrate/outline/shadow_ends.hpp"

namespace ctrecon {

/// The whole outline of which these tangents are a part, with its doubt. Unset if they are too few.
std::optional<Outline> continue_outline(const std::vector<Tangent>& tangents);

}  // namespace ctrecon

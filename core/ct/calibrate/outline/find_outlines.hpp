#pragma once

#include <string>

#include "ctrecon/core/ct/model/scaled_scan.hpp"
#include "ctrecon/core/ct/solve.hpp"

namespace ctrecon {

/// Gives each slice of the scan its outline, where the shadow fixes that across the wedge. Returns
/// what was found in each. With `confines`, the pixels outside an outline are bounded to 0.
std::vector<OutlineFinding> find_outlines(ScaledScan& scan, bool confines);

/// What the user is told of the findings in all slices. Empty if there was nothing to continue.
std::string note_on_outlines(std::span<const OutlineFinding> findings);

}  // namespace ctrecon

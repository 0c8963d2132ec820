#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ctrecon/io/scan/frame_stack.hpp"

namespace ctrecon {

/// Counts, if the array's unit says so, or (with a warning) if a sample of it has whole numbers
/// that are brightest at the detector's ends. A free-text description is not trusted: some files
/// call their counts "transmission".
std::optional<DataKind> evident_kind(const FrameStack& projections,
                                     std::vector<std::string>& warnings);

}  // namespace ctrecon

#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ctrecon/io/scan/frame_stack.hpp"

namespace ctrecon {

struct EvidentKind {
  std::optional<DataKind> kind;  ///< Unset for values that look like line integrals.
  bool is_in_doubt = false;      ///< They may be intensities as well.
};

/// Intensities, if the array's unit says so, or (with a warning) if a sample of it shows bright
/// air. A free-text description is not trusted: some files call their counts "transmission".
EvidentKind evident_kind(const FrameStack& projections, std::span<const double> angles,
                         std::vector<std::string>& warnings);

}  // namespace ctrecon

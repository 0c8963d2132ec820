#pragma once

#include <cstdint>

#include "ctrecon/core/ct/reconstruct.hpp"

namespace ctrecon {

/// Changes with anything that the user gave and that bears on the image, the data apart.
std::uint64_t fingerprint_of(const ReconstructOptions& options, const Summary& plan,
                             bool with_uncertainty = false);

/// Changes with anything that was chosen from the data.
std::uint64_t fingerprint_of(const Settings& settings);

}  // namespace ctrecon

#pragma once

#include <span>

#include "ctrecon/core/ct/prepare/rays.hpp"
#include "ctrecon/core/ct/scan.hpp"

namespace ctrecon::preparation {

/// What the header says; else counts if there is a flat field, and attenuation if not.
DataKind kind_of(const Scan& scan);

/// Transmission is 1 in air, unless its brightest rays are plainly on another scale, as per cent.
inline bool is_transmission(float brightest) { return brightest > 0.02F && brightest < 1.5F; }

/// Those views of one slice as -log((value - dark) / (flat - dark)), or as they are if they are
/// attenuation. `beam_level`, or else the brightest plateau, stands in for a missing flat field.
/// Rays with no logarithm are left out and filled in.
Rays line_integrals(const Scan& scan, Index slice, std::span<const Index> views,
                    std::optional<double> beam_level = {});

}  // namespace ctrecon::preparation

#pragma once

#include <span>

#include "ctrecon/core/ct/prepare/rays.hpp"
#include "ctrecon/core/ct/scan.hpp"

namespace ctrecon::preparation {

/// What the header says; else counts if there is a flat field, and attenuation if not.
DataKind kind_of(const Scan& scan);

/// Those views of one slice as -log((value - dark) / (flat - dark)), or as they are if they are
/// attenuation. The brightest plateau stands in for a missing flat field. Rays with no logarithm
/// are left out and filled in.
Rays line_integrals(const Scan& scan, Index slice, std::span<const Index> views);

}  // namespace ctrecon::preparation

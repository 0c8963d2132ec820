#pragma once

#include <span>

#include "ctrecon/io/scan/assembly.hpp"

// Where a file can be read in several ways, each is tried on a small part of its values. The scan
// must lack nothing.
namespace ctrecon {

/// Chooses between a cone and a stack of fans, or else lists --geometry as missing.
void settle_beam(AssembledScan& scan);

/// That, and the axis's column, the central ray's row, the sense of a tilt, and the order of the
/// rows for which `transforms` were made.
void settle_readings(AssembledScan& scan, std::span<const ViewTransform> transforms);

}  // namespace ctrecon

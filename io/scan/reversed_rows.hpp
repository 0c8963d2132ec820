#pragma once

#include "ctrecon/io/scan/assembly.hpp"

namespace ctrecon {

/// The same scan with its frames' rows in the other order, and z mirrored to match. Its image is
/// the same but for the order of the slices, which changes its hand.
void reverse_rows(AssembledScan& scan);

/// The geometry's part of that. Twice changes nothing.
ScanGeometry with_reversed_rows(ScanGeometry geometry, Index rows);

}  // namespace ctrecon

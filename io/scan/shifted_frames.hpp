#pragma once

#include "ctrecon/io/scan/assembly.hpp"

namespace ctrecon {

/// Moves each (frame, row, col) frame. Flats and darks do not move, so they are applied first and
/// used up. Interpolates linearly, and repeats the frame's edge.
void shift_frames(AssembledScan& scan, const FrameShifts& shifts);

}  // namespace ctrecon

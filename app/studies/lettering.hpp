#pragma once

#include <string_view>

#include "ctrecon/operators/array.hpp"

namespace ctrecon {

inline constexpr Index letter_height = 14;

/// Writes in black capitals on a (row, col) canvas, from row `top` down and as far as `columns`
/// reach. The letters are built in, so that a picture needs no font on the machine.
void draw_text(Array<float>& canvas, Index top, IndexRange columns, std::string_view text);

}  // namespace ctrecon

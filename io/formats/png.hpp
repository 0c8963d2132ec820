#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "ctrecon/operators/array.hpp"

namespace ctrecon {

/// A grey PNG of `bit_depth` 1, 2, 4 or 8 from one byte a pixel, in rows of `cols`.
std::string encode_png(std::span<const std::uint8_t> pixels, Index cols, int bit_depth = 8);

}  // namespace ctrecon

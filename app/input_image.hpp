#pragma once

#include <filesystem>

#include "ctrecon/operators/array.hpp"

namespace ctrecon {

/// A (slice, row, col) image to score with. Throws InputError if it holds NaN or infinity.
Array<float> read_finite_image(const std::filesystem::path& path);

}  // namespace ctrecon

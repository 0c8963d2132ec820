#pragma once

#include <vector>

#include "ctrecon/operators/array.hpp"

namespace ctrecon {

/// The `count` ascending values that, with air's 0, lie nearest to those of the image's flat parts.
/// `image` is (slice, row, col), in typical attenuations.
std::vector<double> flat_values_in(const Array<float>& image, int count);

}  // namespace ctrecon

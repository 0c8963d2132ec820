#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "ctrecon/phantoms/phantom.hpp"

namespace ctrecon {

/// shepp-logan (the modified one), shepp-logan-original, shepp-logan-3d, ellipses, resolution,
/// disc, thin-walls, texture, smooth, corners, ellipsoids and board.
std::vector<std::string_view> phantom_names();

/// The seed varies ellipses, thin-walls, texture, smooth, corners, ellipsoids and board. No phantom
/// is negative or reaches beyond the unit circle. Throws InputError, with the known names, for any
/// other name.
Phantom make_phantom(std::string_view name, std::uint64_t seed = 0);

}  // namespace ctrecon

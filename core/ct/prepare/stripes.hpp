#pragma once

#include "ctrecon/core/ct/prepare/options.hpp"
#include "ctrecon/core/ct/prepare/rays.hpp"

namespace ctrecon::preparation {

/// Mends faulty detector columns, which draw stripes down the sinogram and rings in the image.
/// Dead, stuck and erratic columns are left out; the others lose the offset that they have in all
/// views. An object that is round about the axis draws stripes too, but on both sides of `center`,
/// and those stay. Returns whether any offset was removed.
bool remove_stripes(Rays& rays, double center, Correction dead_columns, Correction rings);

}  // namespace ctrecon::preparation

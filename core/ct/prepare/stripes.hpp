#pragma once

#include "ctrecon/core/ct/prepare/rays.hpp"
#include "ctrecon/core/ct/prepare/scrutiny.hpp"

namespace ctrecon::preparation {

/// Mends faulty detector columns, which draw stripes down the sinogram and rings in the image.
/// Dead, stuck and erratic columns are left out; the others lose the offset that they have in all
/// views. An object that is round about the axis draws stripes too, but on both sides of `center`,
/// and those stay. Returns whether any offset was removed.
bool remove_stripes(Rays& rays, double center, Scrutiny dead_columns, Scrutiny rings);

}  // namespace ctrecon::preparation

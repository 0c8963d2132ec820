#pragma once

#include "ctrecon/operators/geometry.hpp"

namespace ctrecon {

/// Filtered back-projection of a (view, slice, bin) sinogram, in attenuation per unit of length.
/// Rays that were measured twice share their weight.
Array<float> filtered_back_projection(const Geometry& geometry, const Array<float>& sinogram);

}  // namespace ctrecon

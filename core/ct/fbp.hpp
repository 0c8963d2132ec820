#pragma once

#include "ctrecon/operators/geometry.hpp"

namespace ctrecon {

/// Throws InputError unless the views lie on a circular orbit.
void require_filter_for(const Geometry& geometry);

/// Filtered back-projection of a (view, row, bin) sinogram, in attenuation per unit of length.
/// Rays that were measured twice share their weight. For a cone it is FDK.
Array<float> filtered_back_projection(const Geometry& geometry, const Array<float>& sinogram);

}  // namespace ctrecon

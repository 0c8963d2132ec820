#pragma once

#include "ctrecon/operators/geometry.hpp"

namespace ctrecon {

/// The back-projection of FDK and of laminography: the sum over the (view, row, bin) views at each
/// voxel's own shadow, weighted by the square of the axis's depth over the voxel's.
Array<float> smear_volume(const Geometry& geometry, const Array<float>& views);

}  // namespace ctrecon

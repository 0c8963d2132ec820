#pragma once

#include <memory>

#include "ctrecon/operators/geometry.hpp"
#include "ctrecon/operators/linear_operator.hpp"
#include "ctrecon/operators/projection/volume_kernels.hpp"

namespace ctrecon {

/// Whether the beam is a cone on a level orbit, no ray is nearest to the z axis, and the rays and
/// the slices lie about as densely.
bool suits_column_kernels(const Geometry& geometry);

/// The general projector's operator for such a geometry, several times as fast. Seen from above, a
/// detector column is one ray of a fan, so all its rays share their weights within the slices.
std::unique_ptr<LinearOperator<float>> make_cone_projector(const Geometry& geometry,
                                                           const kernels::VolumeSet& set);

}  // namespace ctrecon

#pragma once

#include "ctrecon/core/ct/prepare/view_lookup.hpp"

namespace ctrecon::preparation {

/// The column about which the centre of mass of a (view, bin) sinogram swings, from a fit of
/// c + a cos t + b sin t. Any arc will do, but the object must stay on the detector.
std::optional<CenterEstimate> center_by_mass(const Array<float>& sinogram,
                                             const Geometry& geometry);

}  // namespace ctrecon::preparation

#pragma once

#include "ctrecon/core/ct/prepare/view_lookup.hpp"

namespace ctrecon::preparation {

/// The column about which opposite rays of a (view, bin) sinogram agree. Nothing if the scan has
/// no opposite views, or they agree nowhere. The object may be wider than the detector.
std::optional<CenterEstimate> center_by_mirror(const Array<float>& sinogram,
                                               const Geometry& geometry);

}  // namespace ctrecon::preparation

#pragma once

#include "ctrecon/core/ct/model/scaled_scan.hpp"
#include "ctrecon/operators/resampling.hpp"

// The part of a stack's slices that its shadows leave for matter.
namespace ctrecon {

/// The rectangle round all pixels that hardly any view shows to be air in every slice. Only a
/// little matter, too faint to cast a clear shadow, can lie outside it. None if it would save
/// little, or if values of both signs could cancel along a ray.
std::optional<Window> occupied_window(const ScaledScan& scan);

/// The same rays through those pixels alone.
ScaledScan within(const ScaledScan& scan, const Window& window);

}  // namespace ctrecon

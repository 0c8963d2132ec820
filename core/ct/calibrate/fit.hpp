#pragma once

#include "ctrecon/core/ct/model/scaled_scan.hpp"
#include "ctrecon/core/ct/solve.hpp"

namespace ctrecon {

/// The sums over one detector row. `weights` may be null.
ResidualSums residual_along(const float* projected, const float* measured, const float* weights,
                            Index bins, double ray_unit);

/// The sums for each (view, detector row), in units in which a scaled ray is `ray_unit`.
std::vector<ResidualSums> measure_residuals(const ScaledScan& scan, const Array<float>& image,
                                            ProjectorKernel kernel, double ray_unit = 1);

/// The part of the residual that is not noise, over the data's contrast; 0 if noise could hide it.
double unexplained_share(const ResidualSums& sums);

/// The root of the weighted mean square.
double residual_of(const ResidualSums& sums);

ResidualSums total_of(std::span<const ResidualSums> parts);

}  // namespace ctrecon

#pragma once

#include "ctrecon/core/ct/method_options.hpp"
#include "ctrecon/core/ct/prepared_scan.hpp"

namespace ctrecon {

/// A scan in the units that the solvers work in: pixels of side 1 and image values near 1.
/// This is what makes every default independent of the scan's own units.
struct ScaledScan {
  Geometry geometry;
  Array<float> sinogram;
  Array<float> weights;  ///< Empty means all 1.
  Array<float> lower;    ///< One row that serves all rows, or a value for each pixel.
  Array<float> upper;
};

/// The typical attenuation per unit of length: that of the uniform disc whose projections have the
/// same sum and sum of squares. 0 for an empty scan.
double typical_attenuation(const PreparedScan& scan);

/// `value_unit` is the attenuation per unit of length that becomes 1.
ScaledScan scale_scan(const PreparedScan& scan, double value_unit, const Bounds& bounds,
                      const ImagePriors& priors);

/// A per-pixel input divided by `value_unit`, repeated over slices if it has only one.
/// Throws InputError, naming `flag`, if its shape does not fit.
Array<float> scale_prior(const Array<float>& prior, const Geometry& geometry, double value_unit,
                         const char* flag);

/// Row `line` of a ScaledScan's `lower` or `upper`.
inline const float* bound_row(const Array<float>& bound, Index line) {
  return bound.rank() == 1 ? bound.data() : bound.data() + line * bound.extent(2);
}

/// Gives `lower` and `upper` a value for each pixel.
void expand_bounds(ScaledScan& scan);

void clamp_to_bounds(const ScaledScan& scan, std::span<float> image);

/// 1/2 sum w (Px - b)^2
double misfit_of(const ScaledScan& scan, const LinearOperator<float>& projector,
                 std::span<const float> image);

void multiply(Array<float>& values, double factor);

}  // namespace ctrecon

#pragma once

#include <algorithm>

#include "ctrecon/core/ct/model/outline.hpp"
#include "ctrecon/core/ct/model/pixel_bounds.hpp"
#include "ctrecon/core/ct/prepared_scan.hpp"

namespace ctrecon {

/// A scan in the units that the solvers work in: pixels of side 1 and image values near 1.
/// This is what makes every default independent of the scan's own units.
struct ScaledScan {
  Geometry geometry;
  Array<float> sinogram;
  Array<float> weights;  ///< Empty means all 1.
  PixelBounds bounds;
  /// Empty, or for each slice the outline that its shadow supports, if there is one.
  std::vector<std::optional<Outline>> outlines = {};

  bool has_outline() const {
    return std::ranges::any_of(outlines, &std::optional<Outline>::has_value);
  }
};

/// `value_unit` is the attenuation per unit of length that becomes 1. It may be negative.
ScaledScan scale_scan(const PreparedScan& scan, double value_unit, const Bounds& bounds,
                      const ImagePriors& priors);

/// The image to start from, divided by `value_unit`; empty if `priors` has none.
Array<float> scale_start(const ImagePriors& priors, const Geometry& geometry, double value_unit);

/// Throws InputError, naming the flag, unless each of the per-pixel inputs is empty, one slice of
/// the image or all of them, and free of NaN.
void check_priors(const ImagePriors& priors, const Shape& image_shape);

void multiply(Array<float>& values, double factor);

}  // namespace ctrecon

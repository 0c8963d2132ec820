#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "ctrecon/operators/geometry.hpp"

namespace ctrecon::preparation {

/// Two views, and how far from the first to the second an angle lies.
struct ViewMix {
  Index first = 0;
  Index second = 0;
  float share = 0;

  float value(const Array<float>& sinogram, Index bin) const {
    return sinogram(first, bin) + share * (sinogram(second, bin) - sinogram(first, bin));
  }

  double between_bins(const Array<float>& sinogram, double column) const {
    const Index bin = std::min(static_cast<Index>(column), sinogram.extent(1) - 2);
    const double rest = column - static_cast<double>(bin);
    return (1 - rest) * value(sinogram, bin) + rest * value(sinogram, bin + 1);
  }
};

/// Finds the measured views around any angle. The geometry's angles must ascend.
class ViewLookup {
 public:
  explicit ViewLookup(const Geometry& geometry);

  double step() const { return step_; }

  /// Extrapolates a little over one step, so that 0 to 179 degrees reaches the opposite view.
  std::optional<ViewMix> find(double angle) const;

  /// The angle between the central ray and the ray `columns` from it; 0 for a parallel beam. That
  /// ray is parallel to the central ray of a view this much earlier.
  double fan_angle(double columns) const { return std::atan(columns * fan_slope_); }

 private:
  std::vector<double> angles_;  ///< Distinct.
  std::vector<Index> views_;
  double step_;
  double fan_slope_;
};

/// Where the axis projects, in columns.
struct CenterEstimate {
  double column = 0;
  double uncertainty = 0;  ///< About one standard deviation.
};

}  // namespace ctrecon::preparation

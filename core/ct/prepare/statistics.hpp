#pragma once

#include <algorithm>
#include <span>
#include <string>
#include <vector>

#include "ctrecon/operators/array.hpp"

namespace ctrecon::preparation {

/// The positions in a range, as a list.
std::vector<Index> all_of(IndexRange range);

/// Numbers in any order as text, such as "0 to 3, 7".
std::string runs_text(std::vector<Index> numbers);

/// Up to `count` of the items, each from the middle of an equal share.
std::vector<Index> spread_over(const std::vector<Index>& items, Index count);

/// The value below which `share` of the values lie, interpolated; 0 if there are none.
float quantile(std::vector<float> values, double share);

inline float median(std::vector<float> values) { return quantile(std::move(values), 0.5); }
float median(std::span<const float> values);

inline float median_of_three(float a, float b, float c) {
  return std::max(std::min(a, b), std::min(std::max(a, b), c));
}

/// How far `value` lies outside the interval between `a` and `b`, with sign.
inline float excess_over(float value, float a, float b) {
  return value - median_of_three(value, a, b);
}

/// The standard deviation of zero-mean Gaussian values, unmoved by outliers among them.
float robust_deviation(std::vector<float> values);

/// The same about their median.
float robust_spread(std::vector<float> values);

/// Each row of a (view, bin) sinogram under a triangle that reaches `radius` bins to each side.
Array<float> smooth_rows(const Array<float>& sinogram, Index radius);

inline void negate(Array<float>& values) {
  for (float& value : values) value = 0 - value;
}

/// The lowest and highest values of a sinogram, less the few that stick out.
struct Levels {
  float low = 0;
  float high = 0;

  /// The scale against which flaws are judged, so that the data's unit does not matter.
  float range() const { return high - std::min(low, 0.0F); }
};

/// Of the range: intensities lie no further below 0, even where they hold only noise.
inline constexpr float below_zero_share = 0.02F;

Levels levels_of(const Array<float>& sinogram);

/// The standard deviation of the white noise in part of a (view, bin) sinogram.
float noise_in(const Array<float>& sinogram, IndexRange views, IndexRange bins);

inline std::span<const float> row_of(const Array<float>& sinogram, Index view) {
  return {&sinogram(view, 0), static_cast<std::size_t>(sinogram.extent(1))};
}

std::vector<float> column_of(const Array<float>& sinogram, Index bin);

/// For each view, the median of these bins.
std::vector<float> band_levels(const Array<float>& sinogram, IndexRange bins);

}  // namespace ctrecon::preparation

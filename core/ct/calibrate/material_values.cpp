// One-dimensional k-means has an exact solution by dynamic programming (Wang and Song 2011).
// Lloyd's algorithm can spend a value on a few bright pixels, and merge two materials.

#include "ctrecon/core/ct/calibrate/material_values.hpp"

#include <algorithm>
#include <cmath>

#include "ctrecon/core/ct/calibrate/scan_character.hpp"
#include "ctrecon/core/ct/tuning.hpp"

namespace ctrecon {
namespace {

constexpr Index value_bins = 256;

/// Of weighted values.
struct ValueSums {
  double weight = 0, sum = 0, squares = 0;

  ValueSums operator-(const ValueSums& less) const {
    return {weight - less.weight, sum - less.sum, squares - less.squares};
  }
  double scatter() const { return weight > 0 ? squares - sum * sum / weight : 0; }
};

/// Element k sums the bins below k. Pixels on an edge mix two values, and count little.
std::vector<ValueSums> running_sums(const Array<float>& image, double top) {
  const Array<float> slopes = gradient_lengths(blurred_copy(image, 1));
  std::vector<ValueSums> sums(value_bins + 1);
  const auto add = [](ValueSums& to, const ValueSums& more) {
    to = {to.weight + more.weight, to.sum + more.sum, to.squares + more.squares};
  };
  for (Index i = 0; i < image.size(); ++i) {
    const double value = std::max(image[i], 0.0F);
    const double weight = 1 / (1 + std::pow(slopes[i] / tuning::level_width, 2));
    add(sums[1 + std::min(static_cast<Index>(value / top * value_bins), value_bins - 1)],
        {weight, weight * value, weight * value * value});
  }
  for (Index bin = 1; bin <= value_bins; ++bin) add(sums[bin], sums[bin - 1]);
  return sums;
}

}  // namespace

std::vector<double> flat_values_in(const Array<float>& image, int count) {
  const double top = std::max<double>(std::ranges::max(image), tuning::matter_value);
  const std::vector<ValueSums> sums = running_sums(image, top);
  // For the bins below each: the least scatter with k values, and where the last of them begins.
  Array<double> scatters({count + 1, value_bins + 1}, HUGE_VAL);
  Array<Index> starts(scatters.shape());
  for (Index end = 1; end <= value_bins; ++end) scatters(0, end) = sums[end].squares;
  for (int k = 1; k <= count; ++k) {
    for (Index end = 1; end <= value_bins; ++end) {
      for (Index start = 1; start < end; ++start) {
        const double scatter = scatters(k - 1, start) + (sums[end] - sums[start]).scatter();
        if (!(scatter < scatters(k, end))) continue;
        scatters(k, end) = scatter;
        starts(k, end) = start;
      }
    }
  }
  std::vector<double> values(count);
  for (Index k = count, end = value_bins; k > 0; end = starts(k--, end)) {
    const ValueSums own = sums[end] - sums[starts(k, end)];
    values[k - 1] =
        own.weight > 1e-6 ? own.sum / own.weight : top * static_cast<double>(end) / value_bins;
  }
  return values;
}

}  // namespace ctrecon

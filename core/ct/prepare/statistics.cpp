#include "ctrecon/core/ct/prepare/statistics.hpp"

#include <fmt/core.h>

#include <cmath>
#include <numeric>

namespace ctrecon::preparation {

std::vector<Index> all_of(IndexRange range) {
  std::vector<Index> positions(range.size());
  std::iota(positions.begin(), positions.end(), range.first);
  return positions;
}

std::string runs_text(std::vector<Index> numbers) {
  std::ranges::sort(numbers);
  std::string text;
  for (std::size_t first = 0, last = 0; first < numbers.size(); first = ++last) {
    while (last + 1 < numbers.size() && numbers[last + 1] == numbers[last] + 1) ++last;
    text += fmt::format("{}{}", first > 0 ? ", " : "", numbers[first]);
    if (last > first) text += fmt::format(" to {}", numbers[last]);
  }
  return text;
}

std::vector<Index> spread_over(const std::vector<Index>& items, Index count) {
  count = std::min(count, std::ssize(items));
  std::vector<Index> chosen(count);
  for (Index i = 0; i < count; ++i)
    chosen[i] = items[(2 * i + 1) * std::ssize(items) / (2 * count)];
  return chosen;
}

float quantile(std::vector<float> values, double share) {
  if (values.empty()) return 0;
  const double position = share * static_cast<double>(values.size() - 1);
  const auto below = values.begin() + static_cast<Index>(position);
  std::nth_element(values.begin(), below, values.end());
  const auto rest = static_cast<float>(position - std::floor(position));
  return rest == 0 ? *below : std::lerp(*below, *std::min_element(below + 1, values.end()), rest);
}

float median(std::span<const float> values) {
  return median(std::vector<float>(values.begin(), values.end()));
}

float robust_deviation(std::vector<float> values) {
  constexpr float gaussian_deviations_per_median = 1.4826F;
  for (float& value : values) value = std::abs(value);
  return gaussian_deviations_per_median * median(std::move(values));
}

float robust_spread(std::vector<float> values) {
  const float middle = median(values);
  for (float& value : values) value -= middle;
  return robust_deviation(std::move(values));
}

Array<float> smooth_rows(const Array<float>& sinogram, Index radius) {
  const Index bins = sinogram.extent(1);
  Array<float> smooth(sinogram.shape());
  std::vector<float> padded(bins + 2 * radius);
  for (Index view = 0; view < sinogram.extent(0); ++view) {
    for (Index i = 0; i < std::ssize(padded); ++i) {
      padded[i] = sinogram(view, std::clamp<Index>(i - radius, 0, bins - 1));
    }
    float* row = &smooth(view, 0);
    for (Index shift = -radius; shift <= radius; ++shift) {
      const float weight = static_cast<float>(radius + 1 - std::abs(shift)) /
                           static_cast<float>((radius + 1) * (radius + 1));
      for (Index bin = 0; bin < bins; ++bin) row[bin] += weight * padded[bin + radius + shift];
    }
  }
  return smooth;
}

Levels levels_of(const Array<float>& sinogram) {
  constexpr Index enough_samples = 8192;
  const Index bins = sinogram.extent(1);
  // A stride that shares a factor with the row length would visit only some columns.
  Index stride = 1 + sinogram.size() / enough_samples;
  while (std::gcd(stride, bins) != 1) ++stride;
  std::vector<float> samples;
  const auto at = [&](Index i) { return sinogram[std::clamp<Index>(i, 0, sinogram.size() - 1)]; };
  for (Index i = 0; i < sinogram.size(); i += stride) {
    samples.push_back(median_of_three(at(i - 1), at(i), at(i + 1)));
  }
  return {quantile(samples, 0.005), quantile(samples, 0.995)};
}

float noise_in(const Array<float>& sinogram, IndexRange views, IndexRange bins) {
  // Differences along both axes cancel the object's slopes and the detector's stripes.
  std::vector<float> differences;
  for (Index view = std::max<Index>(views.first, 1); view < views.last; ++view) {
    for (Index bin = std::max<Index>(bins.first, 2); bin < bins.last; ++bin) {
      const auto curvature = [&](Index v) {
        return sinogram(v, bin) - 2 * sinogram(v, bin - 1) + sinogram(v, bin - 2);
      };
      differences.push_back(curvature(view) - curvature(view - 1));
    }
  }
  return robust_deviation(std::move(differences)) / std::sqrt(12.0F);
}

std::vector<float> column_of(const Array<float>& sinogram, Index bin) {
  std::vector<float> column(sinogram.extent(0));
  for (Index view = 0; view < std::ssize(column); ++view) column[view] = sinogram(view, bin);
  return column;
}

std::vector<float> band_levels(const Array<float>& sinogram, IndexRange bins) {
  std::vector<float> levels(sinogram.extent(0));
  for (Index view = 0; view < std::ssize(levels); ++view) {
    levels[view] = median(row_of(sinogram, view).subspan(bins.first, bins.size()));
  }
  return levels;
}

}  // namespace ctrecon::preparation

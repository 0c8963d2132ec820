#include "ctrecon/core/ct/prepare/air.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "ctrecon/core/ct/prepare/statistics.hpp"

namespace ctrecon::preparation {
namespace {

/// The usual levels at the detector's two ends, beside those of the whole sinogram.
struct EndsAndMiddle {
  Levels levels;
  double mean;
  float lower_end = 0, higher_end = 0;

  explicit EndsAndMiddle(const Array<float>& sinogram)
      : levels(levels_of(sinogram)),
        mean(std::reduce(sinogram.begin(), sinogram.end(), 0.0) /
             static_cast<double>(sinogram.size())) {
    const Index bins = sinogram.extent(1), band = 1 + bins / 50;
    std::tie(lower_end, higher_end) =
        std::minmax({median(band_levels(sinogram, {0, band})),
                     median(band_levels(sinogram, {bins - band, bins}))});
  }

  double clear_step() const { return 0.05 * (levels.high - levels.low); }
  bool are_bright() const { return lower_end - mean > clear_step(); }
  bool are_dark() const { return mean - higher_end > clear_step(); }
};

}  // namespace

Array<float> with_measured_ends(const Rays& rays) {
  Array<float> values = rays.values;
  const Index bins = rays.bins();
  for (Index view = 0; view < rays.views(); ++view) {
    Index first = 0, last = bins;
    while (first < last && rays.left_out(view, first) != 0) ++first;
    while (first < last && rays.left_out(view, last - 1) != 0) --last;
    const Index count = std::min((last - first) / 2, 8 + bins / 16);
    std::copy_n(&rays.values(view, 0) + first, count, &values(view, 0));
    std::copy_n(&rays.values(view, 0) + last - count, count, &values(view, 0) + bins - count);
  }
  return values;
}

DetectorEnds judge_ends(const Array<float>& sinogram) {
  const Index bins = sinogram.extent(1), band = end_band(bins);
  float height = 0;
  std::vector<float> both_ends;
  for (const IndexRange end : {IndexRange{0, band}, {bins - band, bins}}) {
    const IndexRange near{std::max<Index>(end.first - 8, 0), std::min(end.last + 8, bins)};
    const std::vector<float> levels = band_levels(sinogram, end);
    const float level = quantile(levels, 0.9);
    if (level > 3 * noise_in(sinogram, {0, sinogram.extent(0)}, near))
      height = std::max(height, level);
    both_ends.insert(both_ends.end(), levels.begin(), levels.end());
  }
  const float range = levels_of(sinogram).range();
  if (height > shadow_share * range && range > 0) return {.shadow = height / range};
  return {.air_level = median(std::move(both_ends))};
}

DetectorEnds judge_ends(std::span<const Rays> samples) {
  double shadow = 0;
  std::vector<float> levels;
  for (const Rays& sample : samples) {
    const DetectorEnds ends = judge_ends(with_measured_ends(sample));
    shadow = std::max(shadow, ends.shadow);
    levels.push_back(static_cast<float>(ends.air_level));
  }
  return {shadow, shadow > 0 ? 0 : median(std::move(levels))};
}

DetectorEnds ends_of(const PreparedScan& scan) {
  if (scan.ends) return *scan.ends;
  const Geometry& geometry = scan.geometry;
  Array<float> sinogram({geometry.views(), geometry.bins});
  for (Index view = 0; view < geometry.views(); ++view) {
    std::copy_n(&scan.sinogram[(view * geometry.rows() + geometry.rows() / 2) * geometry.bins],
                geometry.bins, &sinogram(view, 0));
  }
  return judge_ends(sinogram);
}

bool looks_inverted(const Array<float>& sinogram) {
  const EndsAndMiddle seen(sinogram);
  const float ends = seen.lower_end;
  return ends > 0.6F * seen.levels.high && seen.levels.high > 0 && seen.are_bright() &&
         ends > 1.002 * seen.mean;
}

bool looks_negative(const Array<float>& sinogram) {
  const EndsAndMiddle seen(sinogram);
  const auto [low, high] = seen.levels;
  // Intensities have bright ends too, but are nowhere below 0.
  if (!(low < -below_zero_share * (high - low))) return false;
  if (seen.are_bright()) return true;
  // Air at one end only, or at neither: no ray is positive, and yet the ends are not the lowest.
  return seen.mean < 0 && high < shadow_share * (high - low) && !seen.are_dark();
}

}  // namespace ctrecon::preparation

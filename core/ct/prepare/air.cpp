#include "ctrecon/core/ct/prepare/air.hpp"

#include <cmath>
#include <numeric>

#include "ctrecon/core/ct/prepare/statistics.hpp"

namespace ctrecon::preparation {
namespace {

/// Two bands at one end of the detector.
struct DetectorEnd {
  std::vector<float> levels;  ///< Of both bands together, for each view.
  bool is_flat = false;       ///< As air is, and the flank of an object is not.
};

DetectorEnd inspect_end(const Array<float>& sinogram, IndexRange outer, IndexRange inner) {
  DetectorEnd end{band_levels(sinogram, outer)};
  std::vector<float> rises = band_levels(sinogram, inner);
  for (std::size_t view = 0; view < rises.size(); ++view) {
    rises[view] -= end.levels[view];
    end.levels[view] += rises[view] / 2;
  }
  const float noise = noise_in(sinogram, {0, sinogram.extent(0)}, outer);
  const float allowed = 0.005F + 8 * noise / std::sqrt(static_cast<float>(outer.size()));
  end.is_flat = std::ranges::all_of(rises, [&](float rise) { return std::abs(rise) <= allowed; });
  return end;
}

float root_mean_square(const std::vector<float>& values) {
  const double sum = std::inner_product(values.begin(), values.end(), values.begin(), 0.0);
  return static_cast<float>(std::sqrt(sum / static_cast<double>(values.size())));
}

}  // namespace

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
    const DetectorEnds ends = judge_ends(sample.values);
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
  const Index bins = sinogram.extent(1);
  const Index band = 1 + bins / 50;
  const float ends = std::min(median(band_levels(sinogram, {0, band})),
                              median(band_levels(sinogram, {bins - band, bins})));
  const double mean =
      std::reduce(sinogram.begin(), sinogram.end(), 0.0) / static_cast<double>(sinogram.size());
  const Levels levels = levels_of(sinogram);
  return ends > 0.6F * levels.high && levels.high > 0 &&
         ends - mean > 0.05 * (levels.high - levels.low) && ends > 1.002 * mean;
}

bool remove_drift(Rays& rays, Correction mode) {
  const Index bins = rays.bins();
  const Index band = std::max<Index>(3, bins / 50);
  if (mode == Correction::off || bins < 8 * band) return false;
  const DetectorEnd left = inspect_end(rays.values, {0, band}, {band, 2 * band});
  const DetectorEnd right =
      inspect_end(rays.values, {bins - band, bins}, {bins - 2 * band, bins - band});

  // The beam moves both ends alike; noise and an uneven flat field do not.
  std::vector<float> common(rays.views());
  std::vector<float> apart(rays.views());
  for (Index view = 0; view < rays.views(); ++view) {
    common[view] = (left.levels[view] + right.levels[view]) / 2;
    apart[view] = (left.levels[view] - right.levels[view]) / 2;
  }
  // Much more than a fifth of the beam is rather a container that is wider than the detector.
  const bool is_air = left.is_flat && right.is_flat && median(common) < 0.2F;
  const bool is_clear = root_mean_square(common) > std::max(3 * root_mean_square(apart), 1e-4F);
  if (mode == Correction::automatic && !(is_air && is_clear)) return false;

  for (Index view = 0; view < rays.views(); ++view) {
    for (Index bin = 0; bin < bins; ++bin) rays.values(view, bin) -= common[view];
  }
  return true;
}

}  // namespace ctrecon::preparation

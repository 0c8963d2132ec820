#include "ctrecon/core/ct/prepare/air_offset.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "ctrecon/core/ct/prepare/air.hpp"
#include "ctrecon/core/ct/prepare/statistics.hpp"

namespace ctrecon::preparation {
namespace {

/// Two bands at one end of the detector.
struct DetectorEnd {
  std::vector<float> levels;  ///< Of both bands together, for each view.
  std::vector<float> rises;   ///< From the outer band to the inner one.
  float noise = 0;            ///< Of a band's level.

  DetectorEnd(const Array<float>& sinogram, IndexRange outer, IndexRange inner)
      : levels(band_levels(sinogram, outer)),
        rises(band_levels(sinogram, inner)),
        noise(noise_in(sinogram, {0, sinogram.extent(0)}, outer) /
              std::sqrt(static_cast<float>(outer.size()))) {
    for (std::size_t view = 0; view < rises.size(); ++view) {
      rises[view] -= levels[view];
      levels[view] += rises[view] / 2;
    }
  }

  /// As air is, and the flank of an object is not.
  bool is_flat_in(Index view, float slack) const {
    return std::abs(rises[view]) <= slack + 8 * noise;
  }

  /// The most that the usual view can rise inwards, given the noise.
  float steepest_rise() const {
    return std::abs(median(rises)) + 4 * noise / std::sqrt(static_cast<float>(rises.size()));
  }
};

std::vector<float> steps_between(const std::vector<float>& values) {
  std::vector<float> steps(values.size() - 1);
  for (std::size_t i = 0; i < steps.size(); ++i) steps[i] = values[i + 1] - values[i];
  return steps;
}

/// Within a view. A few blocked ones do not change it.
float usual_range(const Array<float>& sinogram) {
  std::vector<float> ranges(sinogram.extent(0));
  for (Index view = 0; view < std::ssize(ranges); ++view) {
    const auto [low, high] = std::ranges::minmax(row_of(sinogram, view));
    ranges[view] = high - low;
  }
  return median(std::move(ranges));
}

/// The path through a flat specimen that fills the view goes as one over the cosine of its tilt.
/// So its level is smooth, and curves upwards, by more than a beam drifts.
bool is_shaped_like_a_slab(const std::vector<float>& levels) {
  const auto [low, high] = std::ranges::minmax(levels);
  const float middle = levels[levels.size() / 2];
  const float sag = std::midpoint(levels.front(), levels.back()) - middle;
  return low > 0 && sag > 0.03F * middle &&
         robust_deviation(steps_between(levels)) < 0.15F * (high - low) &&
         robust_deviation(steps_between(steps_between(levels))) < sag;
}

/// Whether ends that attenuate see air all the same, and not a wide object. It takes proof, since
/// subtracting part of the object would spoil the image in silence.
bool are_surely_air(const DetectorEnd& left, const DetectorEnd& right, const Array<float>& sinogram,
                    Index band) {
  const Index bins = sinogram.extent(1);
  std::vector<float> heights, gaps;
  for (Index view = 0; view < sinogram.extent(0); ++view) {
    const auto row = row_of(sinogram, view);
    const double mean = std::accumulate(row.begin(), row.end(), 0.0) / static_cast<double>(bins);
    heights.push_back(static_cast<float>(mean) -
                      std::midpoint(left.levels[view], right.levels[view]));
    gaps.push_back(left.levels[view] - right.levels[view]);
  }
  const float height = median(heights), noise = std::max(left.noise, right.noise);
  // A wide object's shadow is steepest at the ends: a parabola there rises by three times this.
  const float dome_rise = height * static_cast<float>(2 * band) / static_cast<float>(bins);
  const bool is_plateau = std::max(left.steepest_rise(), right.steepest_rise()) < dome_rise;
  const bool ends_agree = robust_deviation(std::move(gaps)) < 2 * noise + 0.03F * height;
  const bool keeps_its_mass = robust_spread(std::move(heights)) < 2 * noise + 0.1F * height;
  return is_plateau && ends_agree && keeps_its_mass;
}

}  // namespace

bool remove_air_offset(Rays& rays, DataKind kind, Correction mode) {
  const Index bins = rays.bins(), views = rays.views(), band = std::max<Index>(3, bins / 50);
  if (mode == Correction::off || bins < 8 * band || views < 3) return false;
  const Array<float> ends = with_measured_ends(rays);
  const DetectorEnd left(ends, {0, band}, {band, 2 * band});
  const DetectorEnd right(ends, {bins - band, bins}, {bins - 2 * band, bins - band});
  // Logarithms of counts have a unit of their own.
  const float unit = kind == DataKind::attenuation ? usual_range(rays.values) : 1;

  // The beam moves both ends alike; noise and an uneven flat field do not.
  std::vector<float> common(views), apart(views);
  Index uneven_views = 0;
  for (Index view = 0; view < views; ++view) {
    common[view] = (left.levels[view] + right.levels[view]) / 2;
    apart[view] = (left.levels[view] - right.levels[view]) / 2;
    if (!left.is_flat_in(view, 0.005F * unit) || !right.is_flat_in(view, 0.005F * unit))
      ++uneven_views;
  }
  const float level = median(common), scatter = robust_spread(apart);
  const float mismatch = robust_deviation(apart);
  if (mode == Correction::automatic) {
    // A few uneven views may be bad ones. Line integrals have usually been cleaned already.
    const float least = kind == DataKind::attenuation ? 0.02F * unit : 1e-4F;
    const bool is_clear = robust_deviation(common) > std::max(3 * mismatch, least);
    // A beam may well be a fifth weaker than for the flats.
    const bool needs_proof = level > (kind == DataKind::attenuation ? least : 0.2F);
    const bool is_object = 8 * uneven_views > views || is_shaped_like_a_slab(common) ||
                           (needs_proof && !are_surely_air(left, right, rays.values, band));
    if (!is_clear || is_object || looks_inverted(rays.values)) return false;
  }

  const bool is_steady = mode == Correction::automatic && robust_spread(common) < 2 * scatter;
  for (Index view = 0; view < views; ++view) {
    // Where the ends disagree, something covers the higher one.
    const bool is_covered = std::abs(apart[view]) > 0.01F * unit + 6 * mismatch;
    const float own = common[view] - (is_covered ? std::abs(apart[view]) : 0);
    for (Index bin = 0; bin < bins; ++bin) rays.values(view, bin) -= is_steady ? level : own;
  }
  return true;
}

}  // namespace ctrecon::preparation

#include "ctrecon/core/ct/prepare/outliers.hpp"

#include <cmath>

#include "ctrecon/core/ct/prepare/statistics.hpp"

namespace ctrecon::preparation {
namespace {

/// How far each ray sticks out from its flanks along the detector. Slopes and edges give 0.
Array<float> peak_heights(const Array<float>& sinogram) {
  const Index bins = sinogram.extent(1);
  Array<float> heights(sinogram.shape());
  std::vector<float> flanks(bins);
  for (Index view = 0; view < sinogram.extent(0); ++view) {
    const float* row = &sinogram(view, 0);
    for (Index bin = 1; bin + 1 < bins; ++bin) {
      flanks[bin] = median_of_three(row[bin - 1], row[bin], row[bin + 1]);
    }
    for (Index bin = 0; bin < bins; ++bin) {
      const Index left = bin >= 4 ? bin - 3 : bin + 3;
      const Index right = bin + 4 < bins ? bin + 3 : bin - 3;
      heights(view, bin) = excess_over(row[bin], flanks[left], flanks[right]);
    }
  }
  return heights;
}

/// Tells spots from the two things in an object that look like them: a grain or wire, which the
/// neighbouring views show too, and a thin wall seen edge on, whose mass they hold spread out.
class SpotTest {
 public:
  SpotTest(const Array<float>& sinogram, std::span<const double> angles, Scrutiny scrutiny)
      : sinogram_(sinogram),
        angles_(angles),
        heights_(peak_heights(sinogram)),
        noise_({1 + views() / tile, 1 + bins() / tile}, -1),
        noise_factor_(by_scrutiny(scrutiny, 10, 6, 4)),
        least_height_(by_scrutiny(scrutiny, 0.1F, 0.04F, 0.01F) * levels_of(sinogram).range()) {}

  bool is_spot(Index view, Index bin) {
    const float height = heights_(view, bin);
    if (std::abs(height) <= least_height_) return false;
    // With a neighbour on one side only, a peak cannot be told from grains that line up.
    if (height > 0 && (view == 0 || view == views() - 1) && height < 4 * least_height_)
      return false;
    // The wall of a hollow object makes a peak on top of a step.
    const IndexRange near = bins_near(bin, 3);
    const float step = sinogram_(view, near.last - 1) - sinogram_(view, near.first);
    if (height > 0 && height < std::abs(step)) return false;
    if (std::abs(height) <= noise_factor_ * noise_near(view, bin)) return false;
    const auto [before, after] = neighbours_of(view);
    const float along_views =
        excess_over(sinogram_(view, bin), sinogram_(before, bin), sinogram_(after, bin));
    if (along_views / height < 0.5F) return false;
    const Index reach = reach_at(view);
    // Objects mostly make peaks and hot pixels dips, so a peak needs less to pass as object.
    const int echoes =
        int{has_peak(before, bin, reach, height)} + int{has_peak(after, bin, reach, height)};
    if (echoes >= (height > 0 ? 1 : 2)) return false;
    return !keeps_mass(view, bin, reach, height);
  }

 private:
  static constexpr Index tile = 24;

  Index views() const { return sinogram_.extent(0); }
  Index bins() const { return sinogram_.extent(1); }

  std::pair<Index, Index> neighbours_of(Index view) const {
    return {view > 0 ? view - 1 : 1, view + 1 < views() ? view + 1 : view - 1};
  }

  /// The most bins that a point of the object moves between this view and a neighbour.
  Index reach_at(Index view) const {
    const auto [before, after] = neighbours_of(view);
    const double step = std::max(std::abs(angles_[view] - angles_[before]),
                                 std::abs(angles_[after] - angles_[view]));
    return 2 + static_cast<Index>(std::min(step, 1.0) * static_cast<double>(bins()) / 2);
  }

  /// Includes the object's texture, and noise that is shared by neighbouring bins.
  float noise_near(Index view, Index bin) {
    float& noise = noise_(view / tile, bin / tile);
    if (noise >= 0) return noise;
    const auto tile_around = [](Index position, Index count) {
      const Index last = std::min(position / tile * tile + tile, count);
      return IndexRange{std::max<Index>(last - tile, 0), last};
    };
    const IndexRange rows = tile_around(view, views());
    const IndexRange columns = tile_around(bin, bins());
    std::vector<float> bumps;
    for (Index v = rows.first; v < rows.last; ++v) {
      const auto [before, after] = neighbours_of(v);
      for (Index b = std::max<Index>(columns.first, 3); b < std::min(columns.last, bins() - 3);
           ++b) {
        const float along_bins = sinogram_(v, b) - (sinogram_(v, b - 3) + sinogram_(v, b + 3)) / 2;
        const float along_views =
            sinogram_(v, b) - (sinogram_(before, b) + sinogram_(after, b)) / 2;
        bumps.push_back(std::min(std::abs(along_bins), std::abs(along_views)));
      }
    }
    // For white noise this is about the deviation. Not the median, since half a tile may be air.
    noise = quantile(std::move(bumps), 0.75);
    return noise;
  }

  IndexRange bins_near(Index bin, Index reach) const {
    return {std::max<Index>(bin - reach, 0), std::min(bin + reach + 1, bins())};
  }

  bool has_peak(Index view, Index bin, Index reach, float height) const {
    const IndexRange near = bins_near(bin, reach);
    return std::ranges::any_of(row_of(heights_, view).subspan(near.first, near.size()),
                               [&](float other) { return other / height > 0.4F; });
  }

  /// What a view holds around a bin, beyond the mean of its neighbours.
  float extra_mass(Index view, Index bin, Index reach) const {
    const auto [before, after] = neighbours_of(view);
    const IndexRange near = bins_near(bin, 2 * reach);
    float mass = 0;
    for (Index i = near.first; i < near.last; ++i) {
      const float weight =
          std::min(1.0F, 2 - static_cast<float>(std::abs(i - bin)) / static_cast<float>(reach));
      mass += weight * (sinogram_(view, i) - (sinogram_(before, i) + sinogram_(after, i)) / 2);
    }
    return mass;
  }

  /// Whether the peak's mass is clearly not new. In noisy data that cannot be told.
  bool keeps_mass(Index view, Index bin, Index reach, float height) const {
    if (extra_mass(view, bin, reach) / height > 0.5F) return false;
    std::vector<float> usual;
    for (Index other = 1; other + 1 < views(); other += 1 + views() / 16) {
      usual.push_back(extra_mass(other, bin, reach));
    }
    return std::abs(height) > 2 * robust_deviation(std::move(usual));
  }

  const Array<float>& sinogram_;
  std::span<const double> angles_;
  Array<float> heights_;
  Array<float> noise_;  ///< Of each tile; negative until it is needed.
  float noise_factor_;
  float least_height_;
};

}  // namespace

void remove_spots(Rays& rays, std::span<const double> angles, Scrutiny scrutiny) {
  if (scrutiny == Scrutiny::none || rays.views() < 8 || rays.bins() < 16) return;
  SpotTest test(rays.values, angles, scrutiny);
  for (Index view = 0; view < rays.views(); ++view) {
    for (Index bin = 0; bin < rays.bins(); ++bin) {
      if (test.is_spot(view, bin)) rays.left_out(view, bin) = 1;
    }
  }
  fill_left_out(rays);
}

}  // namespace ctrecon::preparation

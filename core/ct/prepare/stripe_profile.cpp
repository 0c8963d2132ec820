#include "ctrecon/core/ct/prepare/stripe_profile.hpp"

#include <array>
#include <cmath>

#include "ctrecon/core/ct/prepare/statistics.hpp"
#include "ctrecon/operators/quad.hpp"

namespace ctrecon::preparation {
namespace {

constexpr Index neighbourhood = 20;  // Bins to each side that show what is usual for a column.

Array<float> view_groups(const Array<float>& sinogram) {
  const Index views = sinogram.extent(0);
  const Index count = std::min<Index>(views, 16);
  Array<float> groups({count, sinogram.extent(1)});
  for (Index group = 0; group < count; ++group) {
    const IndexRange run{views * group / count, views * (group + 1) / count};
    const float weight = 1 / static_cast<float>(run.size());
    for (Index view = run.first; view < run.last; ++view) {
      for (Index bin = 0; bin < sinogram.extent(1); ++bin) {
        groups(group, bin) += weight * sinogram(view, bin);
      }
    }
  }
  return groups;
}

float median_near(std::span<const float> values, Index position, Index radius) {
  const Index first = std::max<Index>(position - radius, 0);
  return median(values.subspan(first, std::min(position + radius + 1, std::ssize(values)) - first));
}

/// Of each lane. It sorts without branches, which for so few values is faster than selecting.
template <std::size_t Count>
Quad median_of_few(std::array<Quad, Count> values) {
  for (std::size_t pass = 0; pass < Count; ++pass) {
    for (std::size_t i = pass % 2; i + 1 < Count; i += 2) {
      const Quad a = values[i], b = values[i + 1];
      values[i] = b < a ? b : a;
      values[i + 1] = a < b ? b : a;
    }
  }
  return values[Count / 2];
}

/// For four columns, the median of the neighbourhood that begins at `first`, once its slope is
/// taken out: on a slope, a plain median returns the column itself.
Quad expected_from(const float* first) {
  constexpr Index window = StripeProfile::window;
  std::array<Quad, 2 * window + 1> values{};
  std::array<Quad, 2 * window - 1> rises{};
  for (Index i = 0; i < std::ssize(values); ++i) values[i] = load_quad(first + i);
  for (Index i = 0; i < std::ssize(rises); ++i) rises[i] = (values[i + 2] - values[i]) / 2;
  const Quad slope = median_of_few(rises);
  for (Index i = 0; i < std::ssize(values); ++i)
    values[i] -= slope * static_cast<float>(i - window);
  return median_of_few(values);
}

}  // namespace

StripeProfile::StripeProfile(const Array<float>& sinogram, double center)
    : groups_(view_groups(sinogram)),
      residuals_(groups_.shape()),
      center_(center),
      range_(levels_of(sinogram).range()) {
  std::vector<float> padded(bins() + 2 * window + 3);
  for (Index group = 0; group < groups_.extent(0); ++group) {
    for (Index i = 0; i < bins() + 2 * window; ++i) padded[i] = groups_(group, inside(i - window));
    for (Index first = 0; first < bins(); first += 4) {
      const Quad expected = expected_from(&padded[first]);
      for (Index bin = first; bin < std::min(first + 4, bins()); ++bin)
        residuals_(group, bin) = groups_(group, bin) - expected[bin - first];
    }
  }
  for (Index bin = 0; bin < bins(); ++bin) {
    const std::vector<float> residuals = column_of(residuals_, bin);
    offsets_.push_back(median(residuals));
    spreads_.push_back(robust_spread(residuals));
    sizes_.push_back(robust_deviation(residuals));
  }
}

/// Mirrored at the ends, so that the outermost column is not compared with itself.
Index StripeProfile::inside(Index bin) const {
  return bin < bins() ? std::abs(bin) : 2 * (bins() - 1) - bin;
}

bool StripeProfile::is_faulty(Index bin, float share) const {
  if (sizes_[bin] <= share * range_) return false;
  const float usual = median_near(sizes_, bin, neighbourhood);
  if (sizes_[bin] <= 5 * usual) return false;
  // A fault spans up to three columns and ends at once; the crest of a shadow tails off.
  const IndexRange span = span_of(bin);
  const float beside = std::max(sizes_[inside(span.first - 1)], sizes_[inside(span.last)]);
  const bool is_sharp = span.size() <= 3 && beside < 0.15F * sizes_[bin] + 2 * usual;
  const bool is_strong =
      sizes_[bin] > share * range_ * static_cast<float>(span.size() * span.size());
  return is_sharp && is_strong && sticks_out(bin, span) && !has_twin(bin) &&
         step_across(bin) < 0.7F * sizes_[bin];
}

/// Whether the columns right beside the span confirm it. At the foot of an edge they do not.
bool StripeProfile::sticks_out(Index bin, IndexRange span) const {
  std::vector<float> excess(groups_.extent(0));
  for (Index group = 0; group < groups_.extent(0); ++group) {
    excess[group] = excess_over(groups_(group, bin), groups_(group, inside(span.first - 1)),
                                groups_(group, inside(span.last)));
  }
  return robust_deviation(std::move(excess)) > 0.3F * sizes_[bin];
}

/// A tube or rod about the axis draws its stripe on both sides.
bool StripeProfile::has_twin(Index bin) const {
  const double twin = std::round(2 * center_ - static_cast<double>(bin));
  if (twin < 0 || twin >= static_cast<double>(bins())) return false;
  return std::ranges::any_of(std::array{-1, 0, 1}, [&](int shift) {
    const float other = offsets_[inside(static_cast<Index>(twin) + shift)];
    return other * offsets_[bin] > 0.4F * offsets_[bin] * offsets_[bin];
  });
}

/// The columns around `bin` that are nearly as bad, as far as it takes to find more than three.
IndexRange StripeProfile::span_of(Index bin) const {
  IndexRange span{bin, bin + 1};
  while (span.size() <= 3 && sizes_[inside(span.first - 1)] > 0.4F * sizes_[bin]) --span.first;
  while (span.size() <= 3 && sizes_[inside(span.last)] > 0.4F * sizes_[bin]) ++span.last;
  return span;
}

/// The jump between the column's two flanks, as at the edge of a cylinder. A steady slope counts
/// for much less than a jump.
float StripeProfile::step_across(Index bin) const {
  std::vector<float> steps(groups_.extent(0));
  for (Index group = 0; group < groups_.extent(0); ++group) {
    const auto rise_over = [&](Index reach) {
      return groups_(group, inside(bin + reach)) - groups_(group, inside(bin - reach));
    };
    steps[group] = std::max(std::abs(2 * rise_over(3) - rise_over(6)), std::abs(rise_over(3)) / 3);
  }
  return median(std::move(steps));
}

bool StripeProfile::is_steady(Index bin) const {
  std::vector<float> changes = column_of(residuals_, bin);
  for (float& change : changes) change = std::abs(change - offsets_[bin]);
  return quantile(std::move(changes), 0.8) <
         0.2F * std::abs(offsets_[bin]) + 3 * median_near(spreads_, bin, neighbourhood);
}

bool StripeProfile::is_stuck(Index bin) const {
  const auto [lowest, highest] = std::ranges::minmax(column_of(groups_, bin));
  return highest - lowest < 0.2F * spreads_[bin];
}

bool StripeProfile::is_far_off(Index bin) const {
  const auto is_off = [&](float residual) { return residual / offsets_[bin] > 0.3F; };
  return std::abs(offsets_[bin]) > 0.1F * range_ &&
         std::ranges::all_of(column_of(residuals_, bin), is_off);
}

/// The deviation of the offsets from one column to the next.
float StripeProfile::fine_size(IndexRange part) const {
  std::vector<float> curvatures;
  for (Index bin = part.first + 1; bin + 1 < part.last; ++bin) {
    curvatures.push_back(offsets_[bin - 1] - 2 * offsets_[bin] + offsets_[bin + 1]);
  }
  return robust_deviation(std::move(curvatures)) / std::sqrt(6.0F);
}

std::vector<float> StripeProfile::widespread_offsets(float share) const {
  std::vector<float> fine(bins());
  // A detector is uneven throughout, air included; an object only where it casts its shadow.
  constexpr Index parts = 6;
  float least = INFINITY;
  for (Index i = 0; i < parts; ++i) {
    least = std::min(least, fine_size({bins() * i / parts, bins() * (i + 1) / parts}));
  }
  const float size = fine_size({0, bins()});
  const float noise = 1.25F * median(spreads_) / std::sqrt(static_cast<float>(groups_.extent(0)));
  const bool is_clear = std::min(size, 2 * least) > share * range_ && size > 1.5F * noise;
  if (share > 0 ? !is_clear : size <= noise) return fine;

  const float gain = 1 - noise * noise / (size * size);
  for (Index bin = 0; bin < bins(); ++bin) {
    // The crests of the object's shadow leave offsets too, but in runs.
    const float crest = median_near(offsets_, bin, window);
    fine[bin] = gain * std::clamp(offsets_[bin] - crest, -4 * size, 4 * size);
  }
  return fine;
}

}  // namespace ctrecon::preparation

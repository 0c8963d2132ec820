#include "ctrecon/core/ct/model/level_prior.hpp"

#include <algorithm>
#include <cmath>

#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {
namespace {

// A sample of this many pixels is enough for a histogram.
constexpr Index histogram_sample = 30000;

struct TablePosition {
  int node;
  float share;   // Of the way to the next node.
  float beyond;  // Node spacings outside the table, where V goes on straight.
};

[[gnu::always_inline]] inline TablePosition locate(float position, int nodes) {
  const float inside = clamped(position, 0.0F, static_cast<float>(nodes - 1));
  const int node = static_cast<int>(inside);
  return {node, inside - static_cast<float>(node), position - inside};
}

struct Extent {
  float low = 0;
  float high = 0;
};

CTRECON_VECTORISED Extent extent_with_zero(std::span<const float> values) {
  float low = 0, high = 0;
  const Index count = std::ssize(values);
#pragma omp simd reduction(min : low) reduction(max : high)
  for (Index i = 0; i < count; ++i) {
    low = values[i] < low ? values[i] : low;
    high = values[i] > high ? values[i] : high;
  }
  return {low, high};
}

}  // namespace

LevelPrior::Table LevelPrior::histogram(std::span<const float> slice,
                                        std::span<const float> trust) const {
  Table counts{};
  const Index stride = (std::ssize(slice) / histogram_sample) | 1;
  for (Index i = 0; i < std::ssize(slice); i += stride) {
    const TablePosition at = locate((slice[i] - origin_) / spacing_, nodes);
    counts[at.node] += trust[i] * (1 - at.share);
    counts[at.node + 1] += trust[i] * at.share;
  }
  return counts;
}

void LevelPrior::learn(std::span<const float> slice, std::span<const float> trust, double width,
                       double weight) {
  const Extent extent = extent_with_zero(slice);
  origin_ = extent.low;
  spacing_ = std::max(static_cast<float>(width) / 4, (extent.high - extent.low) / (nodes - 2));
  width = 4 * spacing_;
  Table counts = histogram(slice, trust);

  // How much air surrounds the object says nothing about the object, so air's count is limited.
  const auto is_air = [&](int node) { return std::abs(origin_ + node * spacing_) < width; };
  double air = 0, matter = 0;
  int used = 0;
  for (int node = 0; node < nodes; ++node) {
    (is_air(node) ? air : matter) += counts[node];
    if (counts[node] > 0) used = node + 1;
  }
  const double air_share = matter > 0 ? std::min(matter / 2 / air, 1.0) : 1;
  for (int node = 0; node < used; ++node) counts[node] *= is_air(node) ? air_share : 1;

  // Student's kernel: its long tails keep the pull on values far from every level weak.
  for (int node = 0; node <= nodes; ++node) {
    double density = 0, fall = 0;
    for (int other = 0; other < used; ++other) {
      const float distance = static_cast<float>(node - other) / 4;
      const float root = 1 / (1 + distance * distance / 3);
      density += counts[other] * root * root;
      fall += counts[other] * root * root * root * distance * (4.0F / 3);
    }
    slopes_[node] = density > 0 ? static_cast<float>(weight * fall / density) : 0;
  }
  integrate_slopes();
}

void LevelPrior::set_levels(const std::vector<double>& materials, double weight) {
  origin_ = 0;
  spacing_ = static_cast<float>(materials.back() / (nodes - 1));
  for (int node = 0; node <= nodes; ++node) {
    const double value = std::min<double>(node * spacing_, materials.back());
    const auto above = std::lower_bound(materials.begin(), materials.end(), value);
    const double below = above == materials.begin() ? 0 : above[-1];
    const double share = (value - below) / (*above - below);
    // The bounds hold the outer levels. At the inner ones the slope must pass through 0.
    const double from_level = std::min(above == materials.begin() ? 1 : share,
                                       above + 1 == materials.end() ? 1 : 1 - share);
    slopes_[node] = static_cast<float>(weight * (1 - 2 * share) * std::min(from_level / 0.1, 1.0));
  }
  integrate_slopes();
}

void LevelPrior::integrate_slopes() {
  values_[0] = 0;
  for (int node = 0; node < nodes; ++node) {
    values_[node + 1] = values_[node] + spacing_ * (slopes_[node] + slopes_[node + 1]) / 2;
  }
  const float lowest = *std::min_element(values_.begin(), values_.end());
  for (float& value : values_) value -= lowest;
}

double LevelPrior::value(std::span<const float> slice) const {
  return sum_over(std::ssize(slice),
                  [x = slice.data(), slopes = slopes_.data(), values = values_.data(),
                   origin = origin_, spacing = spacing_](Index i) {
                    const TablePosition at = locate((x[i] - origin) / spacing, nodes);
                    const float first = slopes[at.node], rise = slopes[at.node + 1] - first;
                    return values[at.node] +
                           spacing * (at.share * (first + rise * at.share / 2) + at.beyond * first);
                  });
}

void LevelPrior::add_slope(std::span<const float> slice, float factor, std::span<float> sum) const {
  for_each_index(std::ssize(slice), [=, x = slice.data(), out = sum.data(), slopes = slopes_.data(),
                                     origin = origin_, scale = 1 / spacing_](Index i) {
    const TablePosition at = locate((x[i] - origin) * scale, nodes);
    out[i] += factor * (slopes[at.node] + at.share * (slopes[at.node + 1] - slopes[at.node]));
  });
}

}  // namespace ctrecon

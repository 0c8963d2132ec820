#pragma once

#include <vector>

#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {

/// std::lerp branches, which would take most of the time of painting a wall.
inline float value_between(float from, float to, float share) { return from + share * (to - from); }

/// Values at even steps of depth below an outline, from `first`, which lies outside it.
struct DepthProfile {
  static constexpr float step = 0.5F;

  float first = 0;
  std::vector<float> values;

  // By way of int, whose conversion is vectorised.
  float depth_of(std::size_t index) const {
    return first + static_cast<float>(static_cast<int>(index)) * step;
  }

  float at(float depth) const {
    const int last = static_cast<int>(values.size()) - 1;
    const float place = clamped((depth - first) / step, 0, static_cast<float>(last));
    const int before = std::min(static_cast<int>(place), last - 1);
    return value_between(values[before], values[before + 1], place - static_cast<float>(before));
  }

  /// By a Gaussian of `deviation` pixels.
  DepthProfile blurred(double deviation) const;

  /// With this share of a copy that is blurred more.
  DepthProfile blended(const DepthProfile& wider, float share) const;
};

/// Of profiles at the same depths.
DepthProfile median_profile(const std::vector<DepthProfile>& profiles);

/// Their median, with only those steps that most of them take.
DepthProfile common_profile(const std::vector<DepthProfile>& profiles);

}  // namespace ctrecon

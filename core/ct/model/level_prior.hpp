#pragma once

#include <array>
#include <span>
#include <vector>

#include "ctrecon/operators/array.hpp"

namespace ctrecon {

/// A smooth penalty V >= 0 on each pixel's value, lowest at the values that the object is made of.
///
/// The missing wedge leaves many images that fit the data. Where an edge was never measured they
/// differ in whether its two sides keep the values that the same materials have elsewhere.
/// V is a table with a piecewise linear slope. It starts as 0.
class LevelPrior {
 public:
  /// V = -weight * width * log(density), from the histogram of the slice's values, each counted by
  /// its `trust`, smoothed over `width`.
  void learn(std::span<const float> slice, std::span<const float> trust, double width,
             double weight);

  /// A hump between each pair of neighbouring levels, air among them, with slope up to `weight`.
  void set_levels(const std::vector<double>& materials, double weight);

  /// sum V(x_i)
  double value(std::span<const float> slice) const;

  /// sum += factor V'(x)
  void add_slope(std::span<const float> slice, float factor, std::span<float> sum) const;

 private:
  static constexpr int nodes = 512;
  using Table = std::array<float, nodes + 1>;

  Table histogram(std::span<const float> slice, std::span<const float> trust) const;
  void integrate_slopes();

  float origin_ = 0;   // The value at node 0.
  float spacing_ = 1;  // Between nodes.
  Table slopes_{};
  Table values_{};
};

}  // namespace ctrecon

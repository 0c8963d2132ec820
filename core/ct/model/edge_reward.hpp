#pragma once

#include <vector>

#include "ctrecon/core/fractional/function.hpp"
#include "ctrecon/core/fractional/solver_state.hpp"
#include "ctrecon/operators/array.hpp"

namespace ctrecon {

/// The denominator f(y) = 1 + sum psi(|y_i|) / d, for a blurred gradient y.
///
/// psi is convex: its slope is 0 for small gradients, rises as a squared norm's does, and stays at
/// 1 from the typical edge on. So noise earns nothing, and no edge earns more than TV charges for
/// it, which is what lets a plain norm grow spikes.
class EdgeReward final : public ConvexFunction<float> {
 public:
  /// y holds `arrays` volumes of `slices` slices. Each |y_i| spans `group` of them: all, or one.
  EdgeReward(Index slices, Index slice_size, Index arrays, Index group);

  /// Puts the end of the rise, in one slice, at a gradient of 1 / gain.
  void set_gain(Index slice, double gain) { gains_[slice] = static_cast<float>(gain); }
  void set_divisor(double divisor) { divisor_ = divisor; }

  /// sum psi(|y_i|)
  double reward(std::span<const float> field) const;

  double value(std::span<const float> field) const override { return 1 + reward(field) / divisor_; }
  void subgradient(std::span<const float> field, std::span<float> output) const override;
  void exchange_state(StateArchive& archive);

 private:
  template <class Body>
  void for_each_slice(Body body) const;

  Index slice_size_, arrays_, group_;
  std::vector<float> gains_;
  double divisor_ = 1;  // d
};

}  // namespace ctrecon

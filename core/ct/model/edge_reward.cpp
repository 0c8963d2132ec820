#include "ctrecon/core/ct/model/edge_reward.hpp"

#include <cmath>
#include <type_traits>

#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {
namespace {

// The share of the rise's end below which psi is flat.
constexpr float dead_zone = 0.2F;

template <Index group>
[[gnu::always_inline]] inline float group_length(const float* field, Index stride) {
  float squares = field[0] * field[0];
  if constexpr (group > 1) squares += field[stride] * field[stride];
  if constexpr (group > 2) squares += field[2 * stride] * field[2 * stride];
  return std::sqrt(squares);
}

/// psi' at `scaled` = gain |y|.
[[gnu::always_inline]] inline float reward_slope(float scaled) {
  return clamped((scaled - dead_zone) * (1 / (1 - dead_zone)), 0.0F, 1.0F);
}

}  // namespace

EdgeReward::EdgeReward(Index slices, Index slice_size, Index arrays, Index group)
    : slice_size_(slice_size), arrays_(arrays), group_(group), gains_(slices) {}

/// Calls body(group as a constant, first element, gain) for each slice of each group of arrays.
template <class Body>
void EdgeReward::for_each_slice(Body body) const {
  const Index slices = std::ssize(gains_);
  for (Index part = 0; part < arrays_ / group_ * slices; ++part) {
    const float gain = gains_[part % slices];
    if (group_ == 1) body(std::integral_constant<Index, 1>(), part * slice_size_, gain);
    if (group_ == 2) body(std::integral_constant<Index, 2>(), part * slice_size_, gain);
    if (group_ == 3) body(std::integral_constant<Index, 3>(), part * slice_size_, gain);
  }
}

double EdgeReward::reward(std::span<const float> field) const {
  const Index stride = std::ssize(gains_) * slice_size_;
  double total = 0;
  for_each_slice([&](auto group, Index first, float gain) {
    if (gain == 0) return;
    total += sum_over(slice_size_,
                      [=, in = &field[first]](Index i) {
                        const float scaled = gain * group_length<group()>(in + i, stride);
                        const float slope = reward_slope(scaled);
                        return slope * (scaled - dead_zone - slope * ((1 - dead_zone) / 2));
                      }) /
             gain;
  });
  return total;
}

void EdgeReward::subgradient(std::span<const float> field, std::span<float> output) const {
  const Index stride = std::ssize(gains_) * slice_size_;
  const auto scale = static_cast<float>(1 / divisor_);
  for_each_slice([&](auto group, Index first, float gain) {
    for_each_index(slice_size_, [=, in = &field[first], out = &output[first]](Index i) {
      const float length = group_length<group()>(in + i, stride);
      const float factor = scale * reward_slope(gain * length) / (length + 1e-12F);
      out[i] = factor * in[i];
      if constexpr (group() > 1) out[i + stride] = factor * in[i + stride];
      if constexpr (group() > 2) out[i + 2 * stride] = factor * in[i + 2 * stride];
    });
  });
}

void EdgeReward::exchange_state(StateArchive& archive) {
  archive.array("reward.gains", gains_);
  archive.value("reward.divisor", divisor_);
}

}  // namespace ctrecon

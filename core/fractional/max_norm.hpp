#pragma once

#include "ctrecon/core/fractional/function.hpp"

namespace ctrecon {

/// max |w_i - center_i|
template <class T>
class ShiftedMaxNorm final : public ProximableFunction<T> {
 public:
  explicit ShiftedMaxNorm(std::vector<T> center) : center_(std::move(center)) {}

  double value(std::span<const T> point) const override;
  void subgradient(std::span<const T> point, std::span<T> output) const override;
  void proximal(std::span<const T> point, double step, std::span<T> output) const override;
  bool accepts(Index size) const override { return size == std::ssize(center_); }

 private:
  std::vector<T> center_;
};

extern template class ShiftedMaxNorm<float>;
extern template class ShiftedMaxNorm<double>;

}  // namespace ctrecon

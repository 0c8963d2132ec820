#pragma once

#include "ctrecon/core/fractional/function.hpp"

namespace ctrecon {

/// weight * sum |w_i|. Subgradients are those of least norm.
template <class T>
class L1Norm final : public ProximableFunction<T> {
 public:
  explicit L1Norm(double weight = 1);

  double value(std::span<const T> point) const override;
  void subgradient(std::span<const T> point, std::span<T> output) const override;
  void proximal(std::span<const T> point, double step, std::span<T> output) const override;
  double envelope(std::span<const T> point, double smoothing, std::span<T> gradient) const override;

 private:
  double weight_;
};

/// weight * the sum of the groups' Euclidean lengths. The point is `components` arrays end to end,
/// as Gradient writes them, and group i holds element i of each.
template <class T>
class GroupL1Norm final : public ProximableFunction<T> {
 public:
  GroupL1Norm(double weight, Index components);

  double value(std::span<const T> point) const override;
  void subgradient(std::span<const T> point, std::span<T> output) const override;
  void proximal(std::span<const T> point, double step, std::span<T> output) const override;
  double envelope(std::span<const T> point, double smoothing, std::span<T> gradient) const override;
  bool accepts(Index size) const override { return size % components_ == 0; }

 private:
  double weight_;
  Index components_;
};

extern template class L1Norm<float>;
extern template class L1Norm<double>;
extern template class GroupL1Norm<float>;
extern template class GroupL1Norm<double>;

}  // namespace ctrecon

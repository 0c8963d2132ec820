#pragma once

#include "ctrecon/core/fractional/function.hpp"

namespace ctrecon {

/// (sum |w_i|^p)^(1/p), for 1 < p < infinity. Its subgradient at 0 is 0.
template <class T>
class PNorm final : public ConvexFunction<T> {
 public:
  explicit PNorm(double exponent = 2);

  double value(std::span<const T> point) const override;
  void subgradient(std::span<const T> point, std::span<T> output) const override;

 private:
  double exponent_;
};

/// The largest squared Euclidean norm among `blocks` equal parts laid end to end.
template <class T>
class MaxSquaredNorm final : public ConvexFunction<T> {
 public:
  explicit MaxSquaredNorm(Index blocks);

  double value(std::span<const T> point) const override;
  void subgradient(std::span<const T> point, std::span<T> output) const override;
  bool accepts(Index size) const override { return size % blocks_ == 0; }

 private:
  std::span<const T> largest_block(std::span<const T> point) const;

  Index blocks_;
};

/// <slope, w> + offset
template <class T>
class AffineFunction final : public ConvexFunction<T> {
 public:
  AffineFunction(std::vector<T> slope, double offset) : slope_(std::move(slope)), offset_(offset) {}

  double value(std::span<const T> point) const override;
  void subgradient(std::span<const T> point, std::span<T> output) const override;
  bool accepts(Index size) const override { return size == std::ssize(slope_); }

 private:
  std::vector<T> slope_;
  double offset_;
};

/// The constant 1, which leaves the numerator alone to be minimised. Give it the numerator's
/// operator, which then costs nothing more.
template <class T>
class UnitDenominator final : public ConvexFunction<T> {
 public:
  double value(std::span<const T> /*point*/) const override { return 1; }
  void subgradient(std::span<const T> point, std::span<T> output) const override;
};

extern template class PNorm<float>;
extern template class PNorm<double>;
extern template class MaxSquaredNorm<float>;
extern template class MaxSquaredNorm<double>;
extern template class AffineFunction<float>;
extern template class AffineFunction<double>;
extern template class UnitDenominator<float>;
extern template class UnitDenominator<double>;

}  // namespace ctrecon

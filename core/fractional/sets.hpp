#pragma once

#include "ctrecon/core/fractional/function.hpp"

namespace ctrecon {

/// lower <= x <= upper. Bounds may be infinite or equal.
template <class T>
class Box final : public ConvexSet<T> {
 public:
  Box(double lower, double upper);

  /// Bounds for each element, borrowed.
  Box(std::span<const T> lower, std::span<const T> upper);

  void project(std::span<T> point) const override;
  bool accepts(Index size) const override { return lowers_.empty() || size == std::ssize(lowers_); }

 private:
  T lower_ = 0;
  T upper_ = 0;
  std::span<const T> lowers_;
  std::span<const T> uppers_;
};

/// x >= 0 with sum x = total.
template <class T>
class Simplex final : public ConvexSet<T> {
 public:
  explicit Simplex(double total = 1);

  void project(std::span<T> point) const override;

 private:
  double total_;
};

extern template class Box<float>;
extern template class Box<double>;
extern template class Simplex<float>;
extern template class Simplex<double>;

}  // namespace ctrecon

#pragma once

#include "ctrecon/core/fractional/function.hpp"
#include "ctrecon/operators/linear_operator.hpp"

namespace ctrecon {

/// 1/2 sum w_i ((Px)_i - b_i)^2 + offset. A value costs one P and a gradient one P'.
/// The operator and both arrays are borrowed; empty weights mean all 1.
template <class T>
class LeastSquares final : public SmoothFunction<T> {
 public:
  LeastSquares(const LinearOperator<T>& model, std::span<const T> data,
               std::span<const T> weights = {}, double offset = 0);

  /// The cache holds the weighted residual w (Px - b).
  Index cache_size() const override { return model_.output_size(); }
  double value(std::span<const T> point, std::span<T> cache) const override;
  void gradient(std::span<const T> point, std::span<const T> cache,
                std::span<T> output) const override;
  double lipschitz() const override;
  bool accepts(Index size) const override { return size == model_.input_size(); }

 private:
  const LinearOperator<T>& model_;
  std::span<const T> data_;
  std::span<const T> weights_;
  double offset_;
};

/// 1/2 <x, Qx> + <linear, x> + offset, for a symmetric Q, definite or not, which is borrowed.
template <class T>
class Quadratic final : public SmoothFunction<T> {
 public:
  Quadratic(const LinearOperator<T>& hessian, std::vector<T> linear, double offset = 0);

  Index cache_size() const override { return hessian_.output_size(); }
  double value(std::span<const T> point, std::span<T> cache) const override;
  void gradient(std::span<const T> point, std::span<const T> cache,
                std::span<T> output) const override;
  double lipschitz() const override;
  bool accepts(Index size) const override { return size == hessian_.input_size(); }

 private:
  const LinearOperator<T>& hessian_;
  std::vector<T> linear_;
  double offset_;
};

/// For problems with no smooth part.
template <class T>
class ZeroFunction final : public SmoothFunction<T> {
 public:
  double value(std::span<const T> /*point*/, std::span<T> /*cache*/) const override { return 0; }
  void gradient(std::span<const T> point, std::span<const T> cache,
                std::span<T> output) const override;
  double lipschitz() const override { return 0; }
};

extern template class LeastSquares<float>;
extern template class LeastSquares<double>;
extern template class Quadratic<float>;
extern template class Quadratic<double>;
extern template class ZeroFunction<float>;
extern template class ZeroFunction<double>;

}  // namespace ctrecon

#include "ctrecon/core/fractional/smooth_functions.hpp"

#include <cmath>

#include "ctrecon/core/fractional/detail/checks.hpp"
#include "ctrecon/core/fractional/detail/vector_algebra.hpp"
#include "ctrecon/core/fractional/operator_norm.hpp"
#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {

template <class T>
LeastSquares<T>::LeastSquares(const LinearOperator<T>& model, std::span<const T> data,
                              std::span<const T> weights, double offset)
    : model_(model), data_(data), weights_(weights), offset_(offset) {
  detail::require_length("the least-squares data", std::ssize(data), model.output_size());
  if (weights.empty()) return;
  detail::require_length("the list of weights", std::ssize(weights), model.output_size());
  detail::require_non_negative("the least weight", std::ranges::min(weights));
}

template <class T>
double LeastSquares<T>::value(std::span<const T> point, std::span<T> cache) const {
  model_.apply(point, cache);
  const auto plain = [cache, data = data_](Index i) {
    cache[i] -= data[i];
    return detail::square(cache[i]);
  };
  const auto weighted = [cache, data = data_, weights = weights_](Index i) {
    const T residual = cache[i] - data[i];
    cache[i] = weights[i] * residual;
    return static_cast<double>(cache[i]) * residual;
  };
  const Index rows = std::ssize(cache);
  return offset_ + (weights_.empty() ? sum_over(rows, plain) : sum_over(rows, weighted)) / 2;
}

template <class T>
void LeastSquares<T>::gradient(std::span<const T> /*point*/, std::span<const T> cache,
                               std::span<T> output) const {
  model_.apply_adjoint(cache, output);
}

template <class T>
double LeastSquares<T>::lipschitz() const {
  return squared_operator_norm(model_) * (weights_.empty() ? 1 : std::ranges::max(weights_));
}

template <class T>
Quadratic<T>::Quadratic(const LinearOperator<T>& hessian, std::vector<T> linear, double offset)
    : hessian_(hessian), linear_(std::move(linear)), offset_(offset) {
  detail::require_length("the Hessian's output", hessian.output_size(), hessian.input_size());
  detail::require_length("the linear term", std::ssize(linear_), hessian.input_size());
}

template <class T>
double Quadratic<T>::value(std::span<const T> point, std::span<T> cache) const {
  hessian_.apply(point, cache);
  return detail::dot<T>(point, cache) / 2 + detail::dot<T>(point, linear_) + offset_;
}

template <class T>
void Quadratic<T>::gradient(std::span<const T> /*point*/, std::span<const T> cache,
                            std::span<T> output) const {
  detail::combine<T>(1, cache, 1, linear_, output);
}

template <class T>
double Quadratic<T>::lipschitz() const {
  return std::sqrt(squared_operator_norm(hessian_));
}

template <class T>
void ZeroFunction<T>::gradient(std::span<const T> /*point*/, std::span<const T> /*cache*/,
                               std::span<T> output) const {
  std::ranges::fill(output, T{0});
}

template class LeastSquares<float>;
template class LeastSquares<double>;
template class Quadratic<float>;
template class Quadratic<double>;
template class ZeroFunction<float>;
template class ZeroFunction<double>;

}  // namespace ctrecon

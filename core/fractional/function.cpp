#include "ctrecon/core/fractional/function.hpp"

#include "ctrecon/core/fractional/detail/vector_algebra.hpp"

namespace ctrecon {

template <class T>
double ProximableFunction<T>::envelope(std::span<const T> point, double smoothing,
                                       std::span<T> gradient) const {
  if (smoothing == 0) {
    this->subgradient(point, gradient);
    return this->value(point);
  }
  proximal(point, smoothing, gradient);
  const double value_at_proximal = this->value(gradient);
  detail::combine<T>(1, point, -1, gradient, gradient);
  detail::scale<T>(1 / smoothing, gradient, gradient);
  return value_at_proximal + smoothing / 2 * detail::squared_norm<T>(gradient);
}

template class ProximableFunction<float>;
template class ProximableFunction<double>;

}  // namespace ctrecon

#include "ctrecon/core/fractional/detail/vector_algebra.hpp"

#include <cmath>
#include <limits>

#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon::detail {

template <class T>
double dot(std::span<const T> x, std::span<const T> y) {
  return inner_product(x, y);
}

template <class T>
double squared_norm(std::span<const T> x) {
  return dot(x, x);
}

template <class T>
double squared_distance(std::span<const T> x, std::span<const T> y) {
  return sum_over(std::ssize(x), [=](Index i) { return square(x[i] - y[i]); });
}

template <class T>
double relative_change(std::span<const T> previous, std::span<const T> next) {
  return std::sqrt(squared_distance(previous, next)) /
         std::max(std::sqrt(squared_norm(previous)), std::numeric_limits<double>::epsilon());
}

template <class T>
void scale(double a, std::span<const T> x, std::span<T> output) {
  const T fa = finite_factor<T>(a);
  for_each_index(std::ssize(x), [=](Index i) { output[i] = fa * x[i]; });
}

template <class T>
void combine(double a, std::span<const T> x, double b, std::span<const T> y, std::span<T> output) {
  const T fa = finite_factor<T>(a), fb = finite_factor<T>(b);
  for_each_index(std::ssize(x), [=](Index i) { output[i] = fa * x[i] + fb * y[i]; });
}

template <class T>
void combine(double a, std::span<const T> x, double b, std::span<const T> y, double c,
             std::span<const T> z, std::span<T> output) {
  const T fa = finite_factor<T>(a), fb = finite_factor<T>(b), fc = finite_factor<T>(c);
  for_each_index(std::ssize(x), [=](Index i) { output[i] = fa * x[i] + fb * y[i] + fc * z[i]; });
}

#define CTRECON_INSTANTIATE_VECTOR_ALGEBRA(T)                                                  \
  template double dot(std::span<const T>, std::span<const T>);                                 \
  template double squared_norm(std::span<const T>);                                            \
  template double squared_distance(std::span<const T>, std::span<const T>);                    \
  template double relative_change(std::span<const T>, std::span<const T>);                     \
  template void scale(double, std::span<const T>, std::span<T>);                               \
  template void combine(double, std::span<const T>, double, std::span<const T>, std::span<T>); \
  template void combine(double, std::span<const T>, double, std::span<const T>, double,        \
                        std::span<const T>, std::span<T>);
CTRECON_INSTANTIATE_VECTOR_ALGEBRA(float)
CTRECON_INSTANTIATE_VECTOR_ALGEBRA(double)

}  // namespace ctrecon::detail

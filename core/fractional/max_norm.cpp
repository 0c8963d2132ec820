#include "ctrecon/core/fractional/max_norm.hpp"

#include <algorithm>
#include <cmath>

#include "ctrecon/core/fractional/sets.hpp"

namespace ctrecon {

template <class T>
double ShiftedMaxNorm<T>::value(std::span<const T> point) const {
  T largest = 0;
  for (Index i = 0; i < std::ssize(point); ++i) {
    largest = std::max(largest, std::abs(point[i] - center_[i]));
  }
  return largest;
}

// Tied entries share the unit weight equally, which gives the subgradient of least norm.
template <class T>
void ShiftedMaxNorm<T>::subgradient(std::span<const T> point, std::span<T> output) const {
  const double largest = value(point);
  T ties = 0;
  for (Index i = 0; i < std::ssize(point); ++i) {
    const T offset = point[i] - center_[i];
    output[i] = largest > 0 && std::abs(offset) == largest ? std::copysign(T{1}, offset) : 0;
    ties += std::abs(output[i]);
  }
  for (T& entry : output) entry /= std::max(ties, T{1});
}

// By Moreau's identity the move is the projection of w - center onto the l1 ball of radius `step`.
template <class T>
void ShiftedMaxNorm<T>::proximal(std::span<const T> point, double step, std::span<T> output) const {
  double total = 0;
  for (Index i = 0; i < std::ssize(point); ++i) {
    output[i] = std::abs(point[i] - center_[i]);
    total += output[i];
  }
  if (total > step) Simplex<T>(step).project(output);
  for (Index i = 0; i < std::ssize(point); ++i) {
    output[i] = point[i] - std::copysign(output[i], point[i] - center_[i]);
  }
}

template class ShiftedMaxNorm<float>;
template class ShiftedMaxNorm<double>;

}  // namespace ctrecon

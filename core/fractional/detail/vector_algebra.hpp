#pragma once

#include <algorithm>
#include <limits>
#include <span>

// Threaded vector arithmetic for float and double. An output may be one of the inputs.

namespace ctrecon::detail {

inline double square(double value) { return value * value; }

/// A vanishing denominator gives a huge factor for a zero vector; as infinity it would give NaN.
template <class T>
T finite_factor(double factor) {
  constexpr double largest = std::numeric_limits<T>::max();
  return static_cast<T>(std::clamp(factor, -largest, largest));
}

template <class T>
double dot(std::span<const T> x, std::span<const T> y);

template <class T>
double squared_norm(std::span<const T> x);

template <class T>
double squared_distance(std::span<const T> x, std::span<const T> y);

/// |next - previous| / max(|previous|, epsilon): the paper's stopping measure.
template <class T>
double relative_change(std::span<const T> previous, std::span<const T> next);

/// output = a x
template <class T>
void scale(double a, std::span<const T> x, std::span<T> output);

/// output = a x + b y
template <class T>
void combine(double a, std::span<const T> x, double b, std::span<const T> y, std::span<T> output);

/// output = a x + b y + c z
template <class T>
void combine(double a, std::span<const T> x, double b, std::span<const T> y, double c,
             std::span<const T> z, std::span<T> output);

}  // namespace ctrecon::detail

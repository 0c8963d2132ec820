#include "ctrecon/core/fractional/denominators.hpp"

#include <cmath>
#include <limits>

#include "ctrecon/core/fractional/detail/checks.hpp"
#include "ctrecon/core/fractional/detail/vector_algebra.hpp"
#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {

template <class T>
PNorm<T>::PNorm(double exponent) : exponent_(exponent) {
  detail::require_between("the norm's exponent", exponent, 1,
                          std::numeric_limits<double>::infinity());
}

template <class T>
double PNorm<T>::value(std::span<const T> point) const {
  if (exponent_ == 2) return std::sqrt(detail::squared_norm(point));
  // Powers are taken relative to the largest entry, so that a large p cannot overflow.
  double largest = 0;
  for (const T entry : point) largest = std::max<double>(largest, std::abs(entry));
  if (largest == 0) return 0;
  const double sum = sum_over(std::ssize(point), [=, p = exponent_](Index i) {
    return std::pow(std::abs(point[i]) / largest, p);
  });
  return largest * std::pow(sum, 1 / exponent_);
}

// sign(w_i) (|w_i| / |w|_p)^(p - 1)
template <class T>
void PNorm<T>::subgradient(std::span<const T> point, std::span<T> output) const {
  const double norm = value(point);
  if (exponent_ == 2 || norm == 0) return detail::scale(norm > 0 ? 1 / norm : 0, point, output);
  for_each_index(std::ssize(point), [=, p = exponent_](Index i) {
    output[i] = std::copysign(static_cast<T>(std::pow(std::abs(point[i]) / norm, p - 1)), point[i]);
  });
}

template <class T>
MaxSquaredNorm<T>::MaxSquaredNorm(Index blocks) : blocks_(blocks) {
  detail::require_positive("the number of blocks", blocks);
}

template <class T>
std::span<const T> MaxSquaredNorm<T>::largest_block(std::span<const T> point) const {
  const Index length = std::ssize(point) / blocks_;
  Index best = 0;
  double largest = 0;
  for (Index block = 0; block < blocks_; ++block) {
    const double norm = detail::squared_norm(point.subspan(block * length, length));
    if (norm > largest) {
      largest = norm;
      best = block;
    }
  }
  return point.subspan(best * length, length);
}

template <class T>
double MaxSquaredNorm<T>::value(std::span<const T> point) const {
  return detail::squared_norm(largest_block(point));
}

template <class T>
void MaxSquaredNorm<T>::subgradient(std::span<const T> point, std::span<T> output) const {
  const auto block = largest_block(point);
  std::ranges::fill(output, T{0});
  detail::scale(2, block, output.subspan(block.data() - point.data(), block.size()));
}

template <class T>
double AffineFunction<T>::value(std::span<const T> point) const {
  return detail::dot<T>(slope_, point) + offset_;
}

template <class T>
void AffineFunction<T>::subgradient(std::span<const T> /*point*/, std::span<T> output) const {
  std::ranges::copy(slope_, output.begin());
}

template <class T>
void UnitDenominator<T>::subgradient(std::span<const T> /*point*/, std::span<T> output) const {
  std::ranges::fill(output, T{0});
}

template class PNorm<float>;
template class PNorm<double>;
template class MaxSquaredNorm<float>;
template class MaxSquaredNorm<double>;
template class AffineFunction<float>;
template class AffineFunction<double>;
template class UnitDenominator<float>;
template class UnitDenominator<double>;

}  // namespace ctrecon

#include "ctrecon/core/fractional/sparsity_norms.hpp"

#include <cmath>
#include <limits>

#include "ctrecon/core/fractional/detail/checks.hpp"
#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {
namespace {

// Finite even with no smoothing, so that a zero keeps a zero subgradient.
template <class T>
T inverse_smoothing(double smoothing) {
  return static_cast<T>(std::min<double>(1 / smoothing, std::numeric_limits<T>::max()));
}

// Sums rule(length, factor) over the groups and, unless `output` is empty, writes each group
// times the factor that the rule set. Works in chunks whose lengths stay in the nearest cache.
template <class T, class Rule>
[[gnu::flatten]] CTRECON_VECTORISED double scale_group_range(std::span<const T> point, Index groups,
                                                             IndexRange range, std::span<T> output,
                                                             Rule rule) {
  constexpr Index chunk = 512;
  std::array<T, chunk> work;
  double sum = 0;
  for (Index first = range.first; first < range.last; first += chunk) {
    const Index count = std::min(chunk, range.last - first);
    std::fill_n(work.begin(), count, T{0});
    for (Index at = first; at < std::ssize(point); at += groups) {
      for (Index i = 0; i < count; ++i) work[i] += point[at + i] * point[at + i];
    }
#pragma omp simd reduction(+ : sum)
    for (Index i = 0; i < count; ++i) sum += rule(std::sqrt(work[i]), work[i]);
    for (Index at = first; at < std::ssize(output); at += groups) {
      for (Index i = 0; i < count; ++i) output[at + i] = work[i] * point[at + i];
    }
  }
  return sum;
}

template <class T, class Rule>
double scale_groups(std::span<const T> point, Index components, std::span<T> output, Rule rule) {
  const Index groups = std::ssize(point) / components;
  return parallel_sum(Blocks(groups, components), [&](IndexRange range) {
    return scale_group_range(point, groups, range, output, rule);
  });
}

}  // namespace

template <class T>
L1Norm<T>::L1Norm(double weight) : weight_(weight) {
  detail::require_non_negative("the l1 norm's weight", weight);
}

template <class T>
double L1Norm<T>::value(std::span<const T> point) const {
  return weight_ * sum_over(std::ssize(point), [=](Index i) { return std::abs(point[i]); });
}

template <class T>
void L1Norm<T>::subgradient(std::span<const T> point, std::span<T> output) const {
  envelope(point, 0, output);
}

template <class T>
void L1Norm<T>::proximal(std::span<const T> point, double step, std::span<T> output) const {
  const T threshold = static_cast<T>(step * weight_);
  for_each_index(std::ssize(point), [=](Index i) {
    const T entry = point[i];
    output[i] = entry - std::min(std::max(entry, -threshold), threshold);
  });
}

// z = clip(w / smoothing, -weight, weight); the envelope is <z, w> - smoothing / 2 |z|^2.
template <class T>
double L1Norm<T>::envelope(std::span<const T> point, double smoothing,
                           std::span<T> gradient) const {
  const T weight = static_cast<T>(weight_), inverse = inverse_smoothing<T>(smoothing);
  return sum_over(std::ssize(point), [=](Index i) {
    const T entry = point[i];
    const T slope = std::min(std::max(entry * inverse, -weight), weight);
    gradient[i] = slope;
    return slope * (entry - smoothing / 2 * slope);
  });
}

template <class T>
GroupL1Norm<T>::GroupL1Norm(double weight, Index components)
    : weight_(weight), components_(components) {
  detail::require_non_negative("the group l1 norm's weight", weight);
  detail::require_positive("the group l1 norm's component count", components);
}

template <class T>
double GroupL1Norm<T>::value(std::span<const T> point) const {
  return weight_ *
         scale_groups<T>(point, components_, {}, [](T length, T& /*factor*/) { return length; });
}

template <class T>
void GroupL1Norm<T>::subgradient(std::span<const T> point, std::span<T> output) const {
  envelope(point, 0, output);
}

template <class T>
void GroupL1Norm<T>::proximal(std::span<const T> point, double step, std::span<T> output) const {
  const T threshold = static_cast<T>(step * weight_);
  scale_groups(point, components_, output, [=](T length, T& factor) {
    factor = length > threshold ? 1 - threshold / length : 0;
    return 0.0;
  });
}

template <class T>
double GroupL1Norm<T>::envelope(std::span<const T> point, double smoothing,
                                std::span<T> gradient) const {
  const T weight = static_cast<T>(weight_), inverse = inverse_smoothing<T>(smoothing);
  return scale_groups(point, components_, gradient, [=](T length, T& factor) {
    const T slope = std::min(length * inverse, weight);
    factor = length > 0 ? slope / length : 0;
    return slope * (length - smoothing / 2 * slope);
  });
}

template class L1Norm<float>;
template class L1Norm<double>;
template class GroupL1Norm<float>;
template class GroupL1Norm<double>;

}  // namespace ctrecon

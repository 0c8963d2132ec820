#include "ctrecon/core/fractional/sets.hpp"

#include "ctrecon/core/fractional/detail/checks.hpp"
#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {
namespace {

void require_ordered_bounds(double lower, double upper) {
  detail::require_rule(lower <= upper, "a lower bound", lower, "at most its upper bound");
}

}  // namespace

template <class T>
Box<T>::Box(double lower, double upper)
    : lower_(static_cast<T>(lower)), upper_(static_cast<T>(upper)) {
  require_ordered_bounds(lower, upper);
}

template <class T>
Box<T>::Box(std::span<const T> lower, std::span<const T> upper) : lowers_(lower), uppers_(upper) {
  detail::require_positive("the number of lower bounds", std::ssize(lower));
  detail::require_length("the list of upper bounds", std::ssize(upper), std::ssize(lower));
  for (Index i = 0; i < std::ssize(lower); ++i) require_ordered_bounds(lower[i], upper[i]);
}

template <class T>
void Box<T>::project(std::span<T> point) const {
  const auto clip = [point](Index i, T lower, T upper) {
    const T entry = point[i];
    point[i] = std::min(std::max(entry, lower), upper);
  };
  const auto shared = [clip, low = lower_, up = upper_](Index i) { clip(i, low, up); };
  const auto own = [clip, low = lowers_, up = uppers_](Index i) { clip(i, low[i], up[i]); };
  if (lowers_.empty()) return for_each_index(std::ssize(point), shared);
  for_each_index(std::ssize(point), own);
}

template <class T>
Simplex<T>::Simplex(double total) : total_(total) {
  detail::require_positive("the simplex's total", total);
}

// Michelot's method: raise the level until the entries above it exceed it by `total` together.
// Levels count from the largest entry, which keeps the sum exact for points far from the simplex.
template <class T>
void Simplex<T>::project(std::span<T> point) const {
  const double largest = std::ranges::max(point);
  double level = -total_;
  for (Index kept = std::ssize(point) + 1;;) {
    double sum = 0;
    Index above = 0;
    for (const T entry : point) {
      const bool is_above = entry - largest > level;
      sum += is_above ? entry - largest : 0;
      above += is_above;
    }
    if (above >= std::exchange(kept, above)) break;
    level = (sum - total_) / static_cast<double>(above);
  }
  for (T& entry : point) entry = static_cast<T>(std::max(entry - largest - level, 0.0));
}

template class Box<float>;
template class Box<double>;
template class Simplex<float>;
template class Simplex<double>;

}  // namespace ctrecon

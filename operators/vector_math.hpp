#pragma once

#include <cmath>

#include "ctrecon/operators/parallel.hpp"

// Element-wise loops, threaded and vectorised, with sums in double that do not depend on the
// number of threads. The body for one index must not read what another index writes.
namespace ctrecon {

// By value: std::clamp returns a reference, which keeps loops from vectorising.
[[gnu::always_inline]] inline float clamped(float value, float lower, float upper) {
  const float raised = value < lower ? lower : value;
  return raised > upper ? upper : raised;
}

// Values that decay geometrically would end as denormal numbers, which make every step ten times
// slower.
[[gnu::always_inline]] inline float flushed(float value) {
  return std::abs(value) < 1e-12F ? 0 : value;
}

template <class Body>
[[gnu::flatten]] CTRECON_VECTORISED void for_each_in_range(IndexRange range, Body body) {
#pragma omp simd
  for (Index i = range.first; i < range.last; ++i) body(i);
}

template <class Term>
[[gnu::flatten]] CTRECON_VECTORISED double sum_over_range(IndexRange range, Term term) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index i = range.first; i < range.last; ++i) sum += term(i);
  return sum;
}

/// Calls body(i) for i from 0 to count - 1.
template <class Body>
void for_each_index(Index count, Body body) {
  parallel_for(Blocks(count, 1), [&](IndexRange range) { for_each_in_range(range, body); });
}

/// The sum of term(i) for i from 0 to count - 1.
template <class Term>
double sum_over(Index count, Term term) {
  return parallel_sum(Blocks(count, 1),
                      [&](IndexRange range) { return sum_over_range(range, term); });
}

template <class Values>
double inner_product(const Values& a, const Values& b) {
  return sum_over(std::ssize(a), [x = a.data(), y = b.data()](Index i) {
    return static_cast<double>(x[i]) * y[i];
  });
}

}  // namespace ctrecon

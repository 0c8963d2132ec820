#pragma once

#include "ctrecon/core/fractional/problem.hpp"

namespace ctrecon::detail {

/// A point with all that evaluating the problem there produced, so that nothing is applied twice.
template <class T>
struct Iterate {
  /// Unevaluated. Throws InputError if the problem's parts do not fit together.
  explicit Iterate(const FractionalProblem<T>& problem);

  /// Evaluated at the projection of `start`.
  Iterate(const FractionalProblem<T>& problem, std::span<const T> start);

  /// Brings everything else up to date with x.
  void evaluate(const FractionalProblem<T>& problem);

  /// Saves x, or restores and evaluates it.
  void exchange_state(const FractionalProblem<T>& problem, StateArchive& archive);

  bool shares_operator() const { return own_kx.empty(); }
  std::span<const T> kx() const { return shares_operator() ? ax : own_kx; }
  std::span<T> kx() { return shares_operator() ? ax : own_kx; }
  double numerator() const { return nonsmooth + smooth; }
  double objective() const { return numerator() / denominator; }

  Buffer<T> x;
  Buffer<T> ax;
  Buffer<T> own_kx;  ///< Empty when K is A.
  Buffer<T> smooth_cache;
  double nonsmooth = 0;
  double smooth = 0;
  double denominator = 1;
};

extern template struct Iterate<float>;
extern template struct Iterate<double>;

}  // namespace ctrecon::detail

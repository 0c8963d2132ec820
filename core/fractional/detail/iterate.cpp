#include "ctrecon/core/fractional/detail/iterate.hpp"

#include <algorithm>

#include "ctrecon/core/fractional/detail/checks.hpp"

namespace ctrecon::detail {

template <class T>
Iterate<T>::Iterate(const FractionalProblem<T>& problem)
    : x(problem.nonsmooth_operator.input_size()),
      ax(problem.nonsmooth_operator.output_size()),
      smooth_cache(problem.smooth.cache_size()) {
  const LinearOperator<T>& k = problem.denominator_operator;
  if (&k != &problem.nonsmooth_operator) own_kx.resize(k.output_size());
  require_fitting_parts(problem);
}

template <class T>
Iterate<T>::Iterate(const FractionalProblem<T>& problem, std::span<const T> start)
    : Iterate(problem) {
  require_length("the starting point", std::ssize(start), std::ssize(x));
  std::ranges::copy(start, x.begin());
  problem.feasible_set.project(x);
  evaluate(problem);
}

template <class T>
void Iterate<T>::evaluate(const FractionalProblem<T>& problem) {
  problem.nonsmooth_operator.apply(x, ax);
  if (!shares_operator()) problem.denominator_operator.apply(x, own_kx);
  nonsmooth = problem.nonsmooth.value(ax);
  denominator = std::max(problem.denominator.value(kx()), std::numeric_limits<double>::epsilon());
  smooth = problem.smooth.value(x, smooth_cache);
}

template <class T>
void Iterate<T>::exchange_state(const FractionalProblem<T>& problem, StateArchive& archive) {
  archive.array("point", x);
  if (archive.restoring()) evaluate(problem);
}

template struct Iterate<float>;
template struct Iterate<double>;

}  // namespace ctrecon::detail

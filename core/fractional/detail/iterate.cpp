#include "ctrecon/core/fractional/detail/iterate.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ctrecon/core/fractional/detail/checks.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon::detail {
namespace {

template <class Part>
void require_accepts(std::string_view name, const Part& part, Index size) {
  if (size < 1 || !part.accepts(size)) {
    throw InputError(fmt::format("the problem's {} does not take {} values", name, size));
  }
}

}  // namespace

template <class T>
Iterate<T>::Iterate(const FractionalProblem<T>& problem)
    : x(problem.nonsmooth_operator.input_size()),
      ax(problem.nonsmooth_operator.output_size()),
      smooth_cache(problem.smooth.cache_size()) {
  const LinearOperator<T>& k = problem.denominator_operator;
  if (&k != &problem.nonsmooth_operator) own_kx.resize(k.output_size());
  require_length("the input of denominator_operator", k.input_size(), std::ssize(x));
  require_accepts("nonsmooth", problem.nonsmooth, std::ssize(ax));
  require_accepts("smooth", problem.smooth, std::ssize(x));
  require_accepts("denominator", problem.denominator, k.output_size());
  require_accepts("feasible_set", problem.feasible_set, std::ssize(x));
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

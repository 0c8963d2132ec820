#include "ctrecon/core/fractional/detail/admm.hpp"

#include <algorithm>

#include "ctrecon/core/fractional/detail/checks.hpp"
#include "ctrecon/core/fractional/detail/vector_algebra.hpp"

namespace ctrecon::detail {

template <class T>
Admm<T>::Admm(const FractionalProblem<T>& problem, std::span<const T> start, double curvature,
              const AdmmOptions& options)
    : problem_(problem),
      options_(options),
      x_(start.begin(), start.end()),
      next_x_(x_),
      x_copy_(x_),
      x_multiplier_(x_.size()),
      ax_(problem.nonsmooth_operator.output_size()),
      ax_copy_(ax_.size()),
      ax_multiplier_(ax_.size()) {
  require_positive("operator_penalty", options.operator_penalty);
  require_positive("set_penalty", options.set_penalty);
  require_positive("ADMM's max_iterations", options.max_iterations);
  require_non_negative("ADMM's tolerance", options.tolerance);
  gram_ = make_gram_solver(problem.nonsmooth_operator, options.operator_penalty,
                           options.set_penalty + curvature);
  problem.nonsmooth_operator.apply(x_, ax_copy_);
}

template <class T>
bool Admm<T>::solve(std::span<const T> pull, std::span<T> solution) {
  bool converged = false;
  for (int done = 0; done < options_.max_iterations && !converged; ++done)
    converged = iterate(pull);
  std::ranges::copy(x_copy_, solution.begin());
  return converged;
}

template <class T>
bool Admm<T>::iterate(std::span<const T> pull) {
  const LinearOperator<T>& map = problem_.nonsmooth_operator;
  const double operator_penalty = options_.operator_penalty, set_penalty = options_.set_penalty;

  combine<T>(operator_penalty, ax_copy_, -operator_penalty, ax_multiplier_, ax_);
  map.apply_adjoint(ax_, next_x_);
  combine<T>(1, next_x_, set_penalty, x_copy_, -set_penalty, x_multiplier_, next_x_);
  combine<T>(1, next_x_, 1, pull, next_x_);
  gram_->solve(next_x_);
  std::swap(x_, next_x_);

  map.apply(x_, ax_);
  combine<T>(1, ax_, 1, ax_multiplier_, ax_multiplier_);
  problem_.nonsmooth.proximal(ax_multiplier_, 1 / operator_penalty, ax_copy_);
  combine<T>(1, ax_multiplier_, -1, ax_copy_, ax_multiplier_);

  combine<T>(1, x_, 1, x_multiplier_, x_copy_);
  problem_.feasible_set.project(x_copy_);
  combine<T>(1, x_multiplier_, 1, x_, -1, x_copy_, x_multiplier_);

  const double allowed = square(options_.tolerance) * squared_norm<T>(x_);
  return squared_distance<T>(x_, next_x_) <= allowed &&
         squared_distance<T>(x_, x_copy_) <= allowed &&
         squared_distance<T>(ax_, ax_copy_) <= allowed;
}

template <class T>
void Admm<T>::exchange_state(StateArchive& archive) {
  archive.array("admm.x", x_);
  archive.array("admm.x_copy", x_copy_);
  archive.array("admm.x_multiplier", x_multiplier_);
  archive.array("admm.ax_copy", ax_copy_);
  archive.array("admm.ax_multiplier", ax_multiplier_);
}

template class Admm<float>;
template class Admm<double>;

}  // namespace ctrecon::detail

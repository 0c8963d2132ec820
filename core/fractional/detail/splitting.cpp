#include "ctrecon/core/fractional/detail/splitting.hpp"

#include <cmath>

#include "ctrecon/core/fractional/detail/checks.hpp"
#include "ctrecon/core/fractional/detail/vector_algebra.hpp"
#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon::detail {

template <class T>
Splitting<T>::Splitting(const FractionalProblem<T>& problem, std::span<const T> start,
                        double extrapolation, double convexity_shift)
    : problem_(problem),
      current_(problem, start),
      trial_(problem),
      anchor_(current_.x),
      dual_(current_.ax.size()),
      direction_(current_.x.size()),
      extrapolation_(extrapolation),
      shift_(convexity_shift) {
  require_between("extrapolation", extrapolation, 0, 2);
  require_non_negative("convexity_shift", convexity_shift);
}

template <class T>
void Splitting<T>::exchange_state(StateArchive& archive) {
  current_.exchange_state(problem_, archive);
  archive.array("anchor", anchor_);
  archive.array("dual", dual_);
  archive.value("ratio", ratio_);
  archive.value("smoothing", smoothing_);
}

// With a = 1 / (1 + gamma s), the envelope of g + s/2 |.|^2 at w is g_(a gamma)(a w) + a s/2 |w|^2.
template <class T>
double Splitting<T>::update_dual(std::span<const T> argument, double smoothing) {
  if (shift_ == 0) return problem_.nonsmooth.envelope(argument, smoothing, dual_);
  const double damping = 1 / (1 + smoothing * shift_);
  const std::span<T> damped = trial_.ax;
  scale<T>(damping, argument, damped);
  const double envelope = problem_.nonsmooth.envelope(damped, damping * smoothing, dual_);
  combine<T>(damping, dual_, shift_, damped, dual_);
  return envelope + shift_ / (2 * damping) * squared_norm<T>(damped);
}

template <class T>
double Splitting<T>::primal_merit(double inverse_step) const {
  const double moved_to_g = shift_ == 0 ? 0 : shift_ / 2 * squared_norm<T>(current_.ax);
  return current_.smooth - moved_to_g + inverse_step / 2 * squared_distance<T>(current_.x, anchor_);
}

template <class T>
void Splitting<T>::find_direction() {
  const std::span<T> subgradient = trial_.kx(), pull = trial_.ax, image = trial_.x;
  problem_.smooth.gradient(current_.x, current_.smooth_cache, direction_);
  problem_.denominator.subgradient(current_.kx(), subgradient);
  if (current_.shares_operator()) {
    combine<T>(ratio_, subgradient, -1, dual_, shift_, current_.ax, pull);
    problem_.nonsmooth_operator.apply_adjoint(pull, image);
    combine<T>(-1, direction_, 1, image, direction_);
    return;
  }
  problem_.denominator_operator.apply_adjoint(subgradient, image);
  combine<T>(-1, direction_, ratio_, image, direction_);
  if (shift_ != 0) combine<T>(1, dual_, -shift_, current_.ax, pull);
  problem_.nonsmooth_operator.apply_adjoint(shift_ != 0 ? pull : dual_, image);
  combine<T>(1, direction_, -1, image, direction_);
}

template <class T>
void Splitting<T>::propose(double inverse_step) {
  combine<T>(1, anchor_, 1 / inverse_step, direction_, trial_.x);
  problem_.feasible_set.project(trial_.x);
  trial_.evaluate(problem_);
}

template <class T>
Step Splitting<T>::accept() {
  std::swap(current_, trial_);
  const T share = static_cast<T>(extrapolation_), rest = static_cast<T>(1 - extrapolation_);
  // Where x rests on a bound of 0, u would decay into denormal numbers, which are very slow.
  for_each_index(std::ssize(anchor_), [=, u = anchor_.data(), x = current_.x.data()](Index i) {
    const T next = rest * u[i] + share * x[i];
    u[i] = std::abs(next) < std::numeric_limits<T>::min() ? 0 : next;
  });
  return {.objective = objective(), .relative_change = relative_change<T>(trial_.x, current_.x)};
}

template class Splitting<float>;
template class Splitting<double>;

}  // namespace ctrecon::detail

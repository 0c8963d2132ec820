#include "ctrecon/core/fractional/detail/splitting.hpp"

#include <cmath>

#include "ctrecon/core/fractional/detail/checks.hpp"
#include "ctrecon/core/fractional/detail/vector_algebra.hpp"
#include "ctrecon/operators/error.hpp"
#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon::detail {

template <class T>
Splitting<T>::Splitting(TermProblem<T> problem, std::span<const T> start, double extrapolation,
                        double smoothing, const Acceleration<T>& acceleration)
    : terms_(std::move(problem)),
      current_(terms_.lifted_start(start)),
      trial_(current_.size()),
      smoothing_(smoothing),
      anchor_(current_.begin(), current_.begin() + moving_length()),
      direction_(moving_length()),
      extrapolation_(extrapolation),
      inverse_metric_(acceleration.inverse_metric),
      inertia_(acceleration.inertia) {
  require_between("extrapolation", extrapolation, 0, 2);
  require_rule(inertia_ >= 0 && inertia_ < 1, "inertia", inertia_, "at least 0 and below 1");
  if (has_metric() && terms_.is_constrained()) {
    throw InputError(
        "a metric cannot be used with a feasible_set, whose projection knows nothing of it; "
        "put the distance from the set among the numerator's terms");
  }
  Index kinked = 0, others = 0;
  for (const auto& slot : terms_.slots()) {
    Index& used = slot.function->has_kinks() ? kinked : others;
    cache_ranges_.push_back({used, used + slot.function->cache_size(slot.argument.size())});
    used = cache_ranges_.back().last;
  }
  dual_.resize(kinked);
  caches_.resize(others);
  if (!is_accelerated()) trial_caches_.resize(others);
  values_ = evaluate(current_, caches_);
}

template <class T>
std::span<const T> Splitting<T>::argument(Index term) const {
  return part_of<const T>(current_, terms_.slots().at(term).argument);
}

template <class T>
void Splitting<T>::revise(double smoothing) {
  require_positive("smoothing", smoothing);
  smoothing_ = smoothing;
  values_ = evaluate(current_, caches_);
}

template <class T>
void Splitting<T>::exchange_state(StateArchive& archive) {
  std::span<T> point(current_.data(), moving_length());
  archive.array("point", point);
  archive.array("anchor", anchor_);
  archive.value("ratio", ratio_);
  archive.value("smoothing", smoothing_);
  // An accelerated solver's z is always that of x and gamma.
  if (!is_accelerated()) archive.array("dual", dual_);
  if (!archive.restoring()) return;
  if (terms_.is_constrained()) terms_.lift(current_);
  values_ = evaluate(current_, caches_);
}

template <class T>
std::span<T> Splitting<T>::cache_of(std::size_t term, std::span<T> caches) {
  return part_of<T>(terms_.slots()[term].function->has_kinks() ? dual_ : caches,
                    cache_ranges_[term]);
}

template <class T>
TermValues Splitting<T>::evaluate(std::span<const T> lifted, std::span<T> caches) {
  TermValues values{.denominator = 0};
  for (std::size_t i = 0; i < cache_ranges_.size(); ++i) {
    const auto& [function, map, argument, in_denominator] = terms_.slots()[i];
    const bool is_exact = function->has_kinks() && !is_accelerated();
    double& sum = function->has_kinks() ? values.kinked : values.smooth;
    (in_denominator ? values.denominator : sum) +=
        function->value(part_of(lifted, argument), is_exact ? 0 : smoothing_,
                        is_exact ? std::span<T>() : cache_of(i, caches));
  }
  values.denominator = terms_.denominator_from(values.denominator);
  return values;
}

template <class T>
double Splitting<T>::update_dual(std::span<const T> lifted, double smoothing) {
  double envelope = 0;
  for (std::size_t i = 0; i < cache_ranges_.size(); ++i) {
    const auto& slot = terms_.slots()[i];
    if (!slot.function->has_kinks()) continue;
    envelope +=
        slot.function->value(part_of(lifted, slot.argument), smoothing, cache_of(i, caches_));
  }
  return envelope;
}

template <class T>
double Splitting<T>::primal_merit(double inverse_step) const {
  return values_.smooth + inverse_step / 2 * squared_distance<T>(point(), terms_.x_of(anchor_));
}

template <class T>
void Splitting<T>::find_direction() {
  const auto add = [&](std::size_t i, IndexRange part, std::span<T> sum) {
    const auto& slot = terms_.slots()[i];
    slot.function->add_slope_part(part, part_of<const T>(current_, slot.argument), smoothing_,
                                  cache_of(i, caches_), slot.in_denominator ? ratio_ : -1, sum);
  };
  terms_.sum_slopes(trial_, add, [](IndexRange /*part*/) { return 0.0; });
  if (has_metric()) {
    inverse_metric_->apply(terms_.x_of(trial_), terms_.x_of(direction_));
  } else {
    std::ranges::copy(terms_.x_of(trial_), direction_.begin());
  }
  if (!terms_.is_constrained()) terms_.lift(direction_);
}

template <class T>
template <class Body>
double Splitting<T>::sum_over_x_of_moving(Body body) const {
  for_each_index(static_cast<Index>(moving_length()) - terms_.size(),
                 [body, first = terms_.size()](Index i) { body(first + i); });
  return sum_over(terms_.size(), body);
}

template <class T>
void Splitting<T>::propose(double inverse_step) {
  const auto advance = [share = finite_factor<T>(1 / inverse_step), next = trial_.data(),
                        u = anchor_.data(),
                        d = direction_.data()](Index i) { return next[i] = u[i] + share * d[i]; };
  if (terms_.is_constrained()) {
    for_each_index(terms_.size(), advance);
    terms_.project(trial_);
    terms_.lift(trial_);
    trial_distance_ = squared_distance<T>(point(), terms_.x_of(trial_));
  } else {
    trial_distance_ = sum_over_x_of_moving(
        [=, x = current_.data()](Index i) { return square(x[i] - advance(i)); });
  }
  trial_values_ = evaluate(trial_, is_accelerated() ? caches_ : trial_caches_);
}

// u' = (1 - beta) u + beta x' + inertia (x' - x)
template <class T>
Step Splitting<T>::accept() {
  std::swap(current_, trial_);
  if (!is_accelerated()) std::swap(caches_, trial_caches_);
  values_ = trial_values_;
  const T rest = static_cast<T>(1 - extrapolation_), inertia = static_cast<T>(inertia_);
  // Where x rests on a bound of 0, u would decay into denormal numbers, which are very slow.
  const double length = std::sqrt(sum_over_x_of_moving(
      [=, u = anchor_.data(), x = current_.data(), last = trial_.data()](Index i) {
        const T next = x[i] + rest * (u[i] - x[i]) + inertia * (x[i] - last[i]);
        u[i] = std::abs(next) < std::numeric_limits<T>::min() ? 0 : next;
        return square(last[i]);
      }));
  return {.objective = objective(),
          .relative_change = std::sqrt(trial_distance_) /
                             std::max(length, std::numeric_limits<double>::epsilon())};
}

template <class T>
void Splitting<T>::stay() {
  std::copy_n(current_.begin(), anchor_.size(), anchor_.begin());
  if (is_accelerated()) values_ = evaluate(current_, caches_);
}

template <class T>
void Splitting<T>::brake() {
  if (inertia_ > 0) std::copy_n(current_.begin(), anchor_.size(), anchor_.begin());
}

template class Splitting<float>;
template class Splitting<double>;

}  // namespace ctrecon::detail

#include "ctrecon/core/fractional/terms.hpp"

#include "ctrecon/core/fractional/detail/checks.hpp"
#include "ctrecon/core/fractional/detail/vector_algebra.hpp"
#include "ctrecon/core/fractional/operator_norm.hpp"

namespace ctrecon {
namespace {

/// Memory that is allocated at its first use, since not every solver has a use for it.
template <class T>
class Scratch {
 public:
  std::span<T> of_size(std::size_t size) const {
    values_.resize(size);
    return values_;
  }

 private:
  mutable Buffer<T> values_;
};

/// The cache is z, the gradient of the shifted function's envelope.
template <class T>
class NonsmoothAdapter final : public TermFunction<T>, DualForm<T> {
 public:
  NonsmoothAdapter(const ProximableFunction<T>& function, double shift)
      : function_(function), shift_(shift) {
    detail::require_non_negative("convexity_shift", shift);
  }

  bool accepts(Index size) const override { return function_.accepts(size); }
  bool has_kinks() const override { return true; }
  double curvature() const override { return 1; }
  Index cache_size(Index argument_size) const override { return argument_size; }
  const DualForm<T>* dual_form() const override { return this; }

  // With a = 1 / (1 + gamma s), the envelope of g + s/2 |.|^2 at w is g_(a gamma)(a w) + a s/2
  // |w|^2.
  double value(std::span<const T> argument, double smoothing, std::span<T> cache) const override {
    if (cache.empty() && smoothing == 0) return function_.value(argument);
    if (cache.empty()) cache = slope_.of_size(argument.size());
    if (shift_ == 0) return function_.envelope(argument, smoothing, cache);
    const double damping = 1 / (1 + smoothing * shift_);
    const std::span<T> damped = moved_.of_size(argument.size());
    detail::scale<T>(damping, argument, damped);
    const double envelope = function_.envelope(damped, damping * smoothing, cache);
    detail::combine<T>(damping, cache, shift_, damped, cache);
    return envelope + (damping - 1) * shift_ / 2 * detail::squared_norm<T>(argument);
  }

  void add_slope(std::span<const T> argument, double /*smoothing*/, std::span<const T> cache,
                 double factor, std::span<T> sum) const override {
    detail::combine<T>(1, sum, factor, cache, -factor * shift_, argument, sum);
  }

 private:
  double squared_norm(const LinearOperator<T>* map) const override {
    return map == nullptr ? 1 : squared_operator_norm(*map);
  }

  // z' is the gradient of g's envelope, with smoothing 1 / step, at w + z / step.
  void advance_dual(std::span<const T> argument, double step, double relaxation,
                    std::span<T> dual) const override {
    const std::span<T> moved = moved_.of_size(dual.size()), next = slope_.of_size(dual.size());
    detail::combine<T>(1, argument, 1 / step, dual, moved);
    function_.envelope(moved, 1 / step, next);
    detail::combine<T>(1 - relaxation, dual, relaxation, next, dual);
  }

  void add_dual_slope(std::span<const T> dual, std::span<T> sum) const override {
    detail::combine<T>(1, sum, 1, dual, sum);
  }

  const ProximableFunction<T>& function_;
  double shift_;
  Scratch<T> moved_, slope_;
};

template <class T>
class SmoothAdapter final : public TermFunction<T> {
 public:
  explicit SmoothAdapter(const SmoothFunction<T>& function) : function_(function) {}

  bool accepts(Index size) const override { return function_.accepts(size); }
  double curvature() const override { return function_.lipschitz(); }
  Index cache_size(Index /*argument_size*/) const override { return function_.cache_size(); }

  double value(std::span<const T> argument, double /*smoothing*/,
               std::span<T> cache) const override {
    return function_.value(argument,
                           cache.empty() ? cache_.of_size(function_.cache_size()) : cache);
  }

  void add_slope(std::span<const T> argument, double /*smoothing*/, std::span<const T> cache,
                 double factor, std::span<T> sum) const override {
    const std::span<T> slope = slope_.of_size(argument.size());
    function_.gradient(argument, cache, slope);
    detail::combine<T>(1, sum, factor, slope, sum);
  }

 private:
  const SmoothFunction<T>& function_;
  Scratch<T> cache_, slope_;
};

template <class T>
class ConvexAdapter final : public TermFunction<T> {
 public:
  explicit ConvexAdapter(const ConvexFunction<T>& function) : function_(function) {}

  bool accepts(Index size) const override { return function_.accepts(size); }
  double curvature() const override { return 0; }  // A denominator does not limit the step.

  double value(std::span<const T> argument, double /*smoothing*/,
               std::span<T> /*cache*/) const override {
    return function_.value(argument);
  }

  void add_slope(std::span<const T> argument, double /*smoothing*/, std::span<const T> /*cache*/,
                 double factor, std::span<T> sum) const override {
    const std::span<T> slope = slope_.of_size(argument.size());
    function_.subgradient(argument, slope);
    detail::combine<T>(1, sum, factor, slope, sum);
  }

 private:
  const ConvexFunction<T>& function_;
  Scratch<T> slope_;
};

}  // namespace

template <class T>
Term<T> nonsmooth_term(const LinearOperator<std::type_identity_t<T>>* map,
                       const ProximableFunction<T>& function, double convexity_shift) {
  return {map, std::make_shared<NonsmoothAdapter<T>>(function, convexity_shift)};
}

template <class T>
Term<T> smooth_term(const LinearOperator<std::type_identity_t<T>>* map,
                    const SmoothFunction<T>& function) {
  return {map, std::make_shared<SmoothAdapter<T>>(function)};
}

template <class T>
Term<T> convex_term(const LinearOperator<std::type_identity_t<T>>* map,
                    const ConvexFunction<T>& function) {
  return {map, std::make_shared<ConvexAdapter<T>>(function)};
}

template <class T>
TermProblem<T> as_terms(const FractionalProblem<T>& problem, double convexity_shift) {
  detail::require_fitting_parts(problem);
  return {
      .size = problem.nonsmooth_operator.input_size(),
      .numerator = {nonsmooth_term(&problem.nonsmooth_operator, problem.nonsmooth, convexity_shift),
                    smooth_term(nullptr, problem.smooth)},
      .denominator = {convex_term(&problem.denominator_operator, problem.denominator)},
      .feasible_set = &problem.feasible_set};
}

#define CTRECON_INSTANTIATE_TERMS(T)                                                               \
  template Term<T> nonsmooth_term(const LinearOperator<T>*, const ProximableFunction<T>&, double); \
  template Term<T> smooth_term(const LinearOperator<T>*, const SmoothFunction<T>&);                \
  template Term<T> convex_term(const LinearOperator<T>*, const ConvexFunction<T>&);                \
  template TermProblem<T> as_terms(const FractionalProblem<T>&, double);
CTRECON_INSTANTIATE_TERMS(float)
CTRECON_INSTANTIATE_TERMS(double)

}  // namespace ctrecon

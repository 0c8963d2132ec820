#pragma once

#include <memory>
#include <vector>

#include "ctrecon/core/fractional/problem.hpp"

// A fractional program as lists of (operator, function) terms, in float or double.

namespace ctrecon {

/// A convex function as primal-dual steps see it: phi(w) = max over z of <z, Bw> - psi(z).
template <class T>
class DualForm {
 public:
  virtual ~DualForm() = default;

  /// The length of z, for arguments of this length.
  virtual Index dual_size(Index argument_size) const { return argument_size; }

  /// At least |R^(1/2) B L|^2, where L is the term's operator, or the identity if that is null.
  /// R is the form's own preconditioner for z, if it has one.
  virtual double squared_norm(const LinearOperator<T>* map) const = 0;

  /// z += relaxation (z' - z), where z' maximises <z', Bw> - psi(z') - |z' - z|^2 / (2 step),
  /// with the last norm taken in the metric R^-1.
  virtual void advance_dual(std::span<const T> argument, double step, double relaxation,
                            std::span<T> dual) const = 0;

  /// sum += B'z
  virtual void add_dual_slope(std::span<const T> dual, std::span<T> sum) const = 0;

  /// The same for a part of the sum. A function with a granule must override it.
  virtual void add_dual_slope_part(IndexRange /*part*/, std::span<const T> dual,
                                   std::span<T> sum) const {
    add_dual_slope(dual, sum);
  }
};

/// The function of one term. The factories below make one from a part in function.hpp; write your
/// own to fuse a cheap operator with its function, so that the operator's output is never stored.
template <class T>
class TermFunction {
 public:
  virtual ~TermFunction() = default;
  virtual bool accepts(Index /*size*/) const { return true; }

  /// Whether `smoothing` (gamma) bears on it: above 0, the function is its Moreau envelope.
  virtual bool has_kinks() const { return false; }

  /// The slope's Lipschitz constant; with kinks, that times the smoothing. Asked at most once.
  virtual double curvature() const = 0;

  /// The room for what `value` leaves to `add_slope`, for arguments of this length.
  virtual Index cache_size(Index /*argument_size*/) const { return 0; }

  /// With an empty `cache` the caller wants the value alone.
  virtual double value(std::span<const T> argument, double smoothing, std::span<T> cache) const = 0;

  /// sum += factor * a subgradient, given the cache that `value` filled for the same arguments.
  virtual void add_slope(std::span<const T> argument, double smoothing, std::span<const T> cache,
                         double factor, std::span<T> sum) const = 0;

  /// Above 0 if slopes can be added to parts of the sum, each a whole number of granules, from
  /// several threads at once. A solver then takes all terms through one part while it is in the
  /// cache.
  virtual Index granule() const { return 0; }
  virtual void add_slope_part(IndexRange /*part*/, std::span<const T> argument, double smoothing,
                              std::span<const T> cache, double factor, std::span<T> sum) const {
    add_slope(argument, smoothing, cache, factor, sum);
  }

  /// Null if primal-dual steps are to replace the function by its tangent.
  virtual const DualForm<T>* dual_form() const { return nullptr; }
};

/// function(map x). Terms that name the same operator share one application of it.
template <class T>
struct Term {
  const LinearOperator<T>* map = nullptr;  ///< Borrowed. Null is the identity.
  std::shared_ptr<const TermFunction<T>> function;
};

/// Minimise (the sum of the numerator's terms) / (the sum of the denominator's) over S.
template <class T>
struct TermProblem {
  Index size = 0;  ///< Of x.
  std::vector<Term<T>> numerator = {};
  std::vector<Term<T>> denominator = {};       ///< Convex. None stands for 1.
  const ConvexSet<T>* feasible_set = nullptr;  ///< Borrowed. Null is the whole space.
};

/// function(map x), with `function` borrowed.
template <class T>
Term<T> borrowed_term(const LinearOperator<std::type_identity_t<T>>* map,
                      const TermFunction<T>& function) {
  return {map, {std::shared_ptr<void>(), &function}};
}

/// g(map x) for the numerator, with `function` borrowed. With `convexity_shift` s, what is smoothed
/// is g + s/2 |.|^2, and s/2 |.|^2 is then taken off again.
template <class T>
Term<T> nonsmooth_term(const LinearOperator<std::type_identity_t<T>>* map,
                       const ProximableFunction<T>& function, double convexity_shift = 0);

/// h(map x) for the numerator, with `function` borrowed.
template <class T>
Term<T> smooth_term(const LinearOperator<std::type_identity_t<T>>* map,
                    const SmoothFunction<T>& function);

/// f(map x) for the denominator, with `function` borrowed.
template <class T>
Term<T> convex_term(const LinearOperator<std::type_identity_t<T>>* map,
                    const ConvexFunction<T>& function);

/// The same problem as lists. Throws InputError, naming the part, if sizes do not fit together.
template <class T>
TermProblem<T> as_terms(const FractionalProblem<T>& problem, double convexity_shift = 0);

}  // namespace ctrecon

#pragma once

#include "ctrecon/core/fractional/terms.hpp"

// P-FSPS for lists of terms, in float and double. As in the paper, a proximal step holds each dual
// variable near its last value, in place of smoothing. Here every term that has a dual form is
// treated so, a smooth misfit too, and the dual step looks ahead as Chambolle and Pock's does:
//
//     x' = Proj_S(x - t (sum L'B'z + the other terms' tangents - theta * the denominator's))
//     z' = the proximal step from z at L (2 x' - x)
//
// Its steps can be far longer than those of FSPS-nls, but nothing makes the objective fall.

namespace ctrecon {

struct PrimalDualOptions {
  double step = 1;  ///< t. The dual steps follow from it, and are the longest that are stable.
  double relaxation = 1;      ///< Every variable v ends a step as v + this (v' - v); below 2.
  int steps_per_tangent = 1;  ///< How often the objective and the tangents are evaluated.
  /// The share of the way that the tangents go to their new values. Below 1 it keeps them from
  /// feeding the ripples that primal-dual steps carry.
  double tangent_share = 1;
  /// The steps have run away if the numerator is not finite, or this many times its size at x = 0
  /// and at the start together. The solver then halves them, and goes back to the point with the
  /// lowest numerator so far.
  double runaway_growth = 100;
  int max_restarts = 8;  ///< At one more, the run has stalled, and stays at that point.
};

template <class T>
class PrimalDualSolver : public FractionalSolver<T> {
 public:
  /// What the numerator's term with this number takes at the current point, at no operator call.
  virtual std::span<const T> argument(Index term) const = 0;

  virtual void set_step(double step) = 0;

  /// How often the steps ran away.
  virtual int restarts() const = 0;
};

/// A step applies each operator and its transpose once. The functions may change between steps.
/// `objective` is that of the last point at which the tangents were evaluated.
template <class T>
std::unique_ptr<PrimalDualSolver<T>> make_primal_dual_fsps(
    const TermProblem<T>& problem, std::span<const std::type_identity_t<T>> start,
    const PrimalDualOptions& options = {});

}  // namespace ctrecon

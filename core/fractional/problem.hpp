#pragma once

#include "ctrecon/core/fractional/driver.hpp"
#include "ctrecon/core/fractional/function.hpp"
#include "ctrecon/operators/linear_operator.hpp"

namespace ctrecon {

/// Minimise (g(Ax) + h(x)) / f(Kx) over S, in float or double.
///
/// The parts are borrowed and must outlive every solver. When A and K are one object, it is
/// applied once. The numerator should be positive on S. A denominator below the machine epsilon
/// counts as that epsilon, so a run can start where it vanishes.
template <class T>
struct FractionalProblem {
  const ProximableFunction<T>& nonsmooth;         ///< g
  const LinearOperator<T>& nonsmooth_operator;    ///< A
  const SmoothFunction<T>& smooth;                ///< h
  const ConvexFunction<T>& denominator;           ///< f
  const LinearOperator<T>& denominator_operator;  ///< K
  const ConvexSet<T>& feasible_set;               ///< S
};

/// A solver of a FractionalProblem. It starts from the projection of the given point onto S.
template <class T>
class FractionalSolver : public Solver {
 public:
  /// The current iterate, which lies in S. The span is valid until the next step.
  virtual std::span<const T> point() const = 0;
  virtual double objective() const = 0;

  /// How many line searches have found no acceptable point; 0 for a solver that has none.
  virtual int line_search_failures() const { return 0; }
};

}  // namespace ctrecon

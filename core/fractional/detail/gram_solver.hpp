#pragma once

#include <memory>

#include "ctrecon/operators/linear_operator.hpp"

namespace ctrecon::detail {

/// Solves (weight A'A + shift I) x = b for one operator, weight and shift.
template <class T>
class GramSolver {
 public:
  virtual ~GramSolver() = default;

  /// Replaces b by x.
  virtual void solve(Buffer<T>& values) = 0;
};

/// By cosine transforms if A is a Gradient; else by the inverse of a dense matrix as large as A's
/// shorter side, which is refused above 4096. Borrows A.
template <class T>
std::unique_ptr<GramSolver<T>> make_gram_solver(const LinearOperator<T>& map, double weight,
                                                double shift);

}  // namespace ctrecon::detail

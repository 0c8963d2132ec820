#pragma once

#include "ctrecon/core/fractional/detail/gram_solver.hpp"
#include "ctrecon/core/fractional/double_loop.hpp"

namespace ctrecon::detail {

/// Minimises g(Ax) + curvature / 2 |x|^2 - <pull, x> over S, for one pull after another.
template <class T>
class Admm {
 public:
  Admm(const FractionalProblem<T>& problem, std::span<const T> start, double curvature,
       const AdmmOptions& options);

  /// Writes a point of S. Returns whether it met the tolerance.
  bool solve(std::span<const T> pull, std::span<T> solution);

  void exchange_state(StateArchive& archive);

 private:
  bool iterate(std::span<const T> pull);

  FractionalProblem<T> problem_;
  AdmmOptions options_;
  std::unique_ptr<GramSolver<T>> gram_;
  // The multipliers are divided by their penalties.
  Buffer<T> x_, next_x_, x_copy_, x_multiplier_;
  Buffer<T> ax_, ax_copy_, ax_multiplier_;
};

extern template class Admm<float>;
extern template class Admm<double>;

}  // namespace ctrecon::detail

#pragma once

#include <memory>

#include "ctrecon/core/fractional/problem.hpp"

// The methods that the paper compares FSPS with, in float and double. Each outer step replaces f
// and h by their tangents and solves, with theta the objective and y a subgradient of f at Kx,
//
//     x' = argmin over S of g(Ax') - <theta K'y - grad h(v), x'> + |x' - v|^2 / (2 step)
//
// by ADMM, which starts where the last solve ended. A must be a Gradient, or have a side of at most
// 4096.

namespace ctrecon {

struct AdmmOptions {
  double operator_penalty = 1;  ///< rho_1, on the copy of Ax.
  double set_penalty = 1;       ///< rho_2, on the copy of x that lies in S.
  int max_iterations = 200;
  double tolerance = 1e-6;  ///< On x's change and both copies' errors, relative to x.
};

/// e-PSA (Boţ, Dao and Li) without extrapolation, as the paper runs it: v = x and
/// 1 / step = 1 / tau + l.
struct EpsaOptions {
  double proximal_step = 1;              ///< tau
  std::optional<double> lipschitz = {};  ///< l. Unset: from h itself.
  AdmmOptions admm = {};
};

/// PGSA_BE (Li, Shen, Zhang and Zhou): v = x + beta (x - previous x). A step that shrinks the
/// denominator by more than the factor beta^2 / (1 - epsilon) is taken again from v = x.
struct PgsaOptions {
  double step = 1;                 ///< alpha; theory needs at most 1 / L.
  double extrapolation = 0.1;      ///< beta, from 0 and below 1.
  double backtrack_margin = 1e-3;  ///< epsilon, between 0 and 1.
  AdmmOptions admm = {};
};

template <class T>
std::unique_ptr<FractionalSolver<T>> make_epsa(const FractionalProblem<T>& problem,
                                               std::span<const std::type_identity_t<T>> start,
                                               const EpsaOptions& options = {});

template <class T>
std::unique_ptr<FractionalSolver<T>> make_pgsa_be(const FractionalProblem<T>& problem,
                                                  std::span<const std::type_identity_t<T>> start,
                                                  const PgsaOptions& options = {});

/// Dinkelbach's method with surrogation: v = x and 1 / step = L, the least that keeps the surrogate
/// above h. With no h there is no proximal term, so S must be bounded.
template <class T>
std::unique_ptr<FractionalSolver<T>> make_dinkelbach(const FractionalProblem<T>& problem,
                                                     std::span<const std::type_identity_t<T>> start,
                                                     const AdmmOptions& admm = {});

}  // namespace ctrecon

#pragma once

#include <memory>
#include <optional>

#include "ctrecon/core/fractional/terms.hpp"

// The full splitting proximal subgradient methods of Boţ, Li and Tao, in float and double. Each
// steps to x' = Proj_S(u + (theta K'y - grad h(x) - A'z) / delta), with y a subgradient of f at Kx,
// z the gradient at Ax of g smoothed by gamma, and u' = (1 - beta) u + beta x'.

namespace ctrecon {

template <class T>
class FspsSolver : public FractionalSolver<T> {
 public:
  virtual double ratio() const = 0;             ///< theta, the smoothed objective.
  virtual double smoothing() const = 0;         ///< gamma
  virtual std::span<const T> dual() const = 0;  ///< z
};

/// A solver of a TermProblem, whose functions the caller may change between steps. Its g is the
/// terms with kinks, its h the numerator's other terms, and z is the caches of the former.
template <class T>
class TermFspsSolver : public FspsSolver<T> {
 public:
  /// What the numerator's term with this number takes at the current point, at no operator call.
  virtual std::span<const T> argument(Index term) const = 0;

  /// Sets gamma and evaluates the terms again. Call it after changing a function or the metric.
  virtual void revise(double smoothing) = 0;
};

/// The step that theory allows is 1 / delta, with delta = 2 nu + L + 2 |A|^2 / gamma.
struct AdaptiveOptions {
  double extrapolation = 1;        ///< beta, between 0 and 2.
  double margin = 0.1;             ///< nu
  double initial_smoothing = 1;    ///< gamma_0. Make it small for a start near the solution.
  double smoothing_decay = 0.999;  ///< q, between 0 and 1.
  double accuracy = 1e-6;          ///< epsilon: gamma falls until smoothing g errs by about this.
  int max_backtracks = 1000;       ///< l: values of gamma tried in one step to make theta positive.
  double convexity_shift = 0;      ///< s: moves s/2 |Ax|^2 from h to g.

  std::optional<double> lipschitz = {};              ///< L, of the shifted h. Unset: from h itself.
  std::optional<double> squared_operator_norm = {};  ///< |A|^2. Unset: by power iteration.
};

/// Tries mu delta, mu eta delta, ... until the objective is below one of the last T + 1 accepted.
struct LineSearchOptions {
  double first_fraction = 0.4;        ///< mu, between 0 and 1.
  double growth = 1.5;                ///< eta, above 1.
  double sufficient_decrease = 1e-4;  ///< c: the fall must be c/2 |x' - x|^2.
  int memory = 5;                     ///< T
  int max_trials = 250;               ///< t
  /// Begin one trial before the last accepted one. Saves most evaluations of h; not in the paper.
  bool start_near_last_step = false;
};

/// Not in the paper. With either field set, gamma changes only through `revise`, and the objective,
/// which the line search guards, has g smoothed by that gamma.
template <class T>
struct Acceleration {
  /// M^-1, symmetric and positive definite, borrowed. The step becomes M^-1 d / delta, which is the
  /// paper's in the variable M^(1/2) x. M should resemble the smoothed numerator's Hessian; the
  /// safe delta is 2 nu + L, with L measured in M, and 1 if unset. There must be no feasible set.
  const LinearOperator<T>* inverse_metric = nullptr;
  /// u also gets this share of x' - x, from 0 to below 1. A trial that is refused loses it.
  double inertia = 0;
};

/// Adaptive FSPS: always takes the step that theory allows.
template <class T>
std::unique_ptr<FspsSolver<T>> make_adaptive_fsps(const FractionalProblem<T>& problem,
                                                  std::span<const std::type_identity_t<T>> start,
                                                  const AdaptiveOptions& options = {});

/// Adaptive FSPS-nls, with a nonmonotone line search. When a search fails, x stays and u returns to
/// it. When the next one fails too, the run has stalled.
template <class T>
std::unique_ptr<FspsSolver<T>> make_fsps_nls(const FractionalProblem<T>& problem,
                                             std::span<const std::type_identity_t<T>> start,
                                             const AdaptiveOptions& options = {},
                                             const LineSearchOptions& search = {});

/// The same two for lists of terms. A convexity shift belongs to its term, and must be 0 here.
/// Without a feasible set, a step applies each operator and its transpose once, whatever its
/// trials.
template <class T>
std::unique_ptr<TermFspsSolver<T>> make_adaptive_fsps(
    const TermProblem<T>& problem, std::span<const std::type_identity_t<T>> start,
    const AdaptiveOptions& options = {},
    const LinearOperator<std::type_identity_t<T>>* inverse_metric = nullptr);

template <class T>
std::unique_ptr<TermFspsSolver<T>> make_fsps_nls(
    const TermProblem<T>& problem, std::span<const std::type_identity_t<T>> start,
    const AdaptiveOptions& options = {}, const LineSearchOptions& search = {},
    const Acceleration<std::type_identity_t<T>>& acceleration = {});

}  // namespace ctrecon

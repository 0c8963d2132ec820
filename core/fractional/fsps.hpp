#pragma once

#include <memory>
#include <optional>

#include "ctrecon/core/fractional/problem.hpp"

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

}  // namespace ctrecon

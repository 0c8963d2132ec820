#pragma once

#include <functional>

#include "ctrecon/core/fractional/fsps.hpp"

// FSPS with parameters that the caller fixes beforehand. Nothing adapts, so a poor choice can
// cycle for ever; fsps.hpp has the variants for everyday use. All are defined for double.

namespace ctrecon {

/// A parameter's value at iteration k, counted from 0.
using Sequence = std::function<double(int)>;

struct ConceptualOptions {
  double extrapolation = 1;                  ///< beta, between 0 and 2.
  double convexity_shift = 0;                ///< s: moves s/2 |Ax|^2 from h to g.
  std::optional<double> initial_ratio = {};  ///< theta_0. Unset: the objective at the start.
  std::vector<double> initial_dual = {};     ///< z_0. Empty: a subgradient of g at the start.
};

/// Conceptual FSPS with steps 1 / delta_k and smoothing gamma_k, which may be 0.
std::unique_ptr<FspsSolver<double>> make_conceptual_fsps(const FractionalProblem<double>& problem,
                                                         std::span<const double> start,
                                                         Sequence inverse_step, Sequence smoothing,
                                                         const ConceptualOptions& options = {});

/// The form with gamma = 0, which reaches an exact stationary point if g has a Lipschitz gradient.
/// That constant is `gradient_lipschitz` (l), and delta = 2 nu + L + 2 l |A|^2 with nu = `margin`.
std::unique_ptr<FspsSolver<double>> make_unsmoothed_fsps(const FractionalProblem<double>& problem,
                                                         std::span<const double> start,
                                                         double gradient_lipschitz, double margin,
                                                         const ConceptualOptions& options = {});

/// P-FSPS: in place of smoothing, z is held near its last value by alpha_k / 2 |z' - z|^2.
std::unique_ptr<FspsSolver<double>> make_proximal_fsps(const FractionalProblem<double>& problem,
                                                       std::span<const double> start,
                                                       Sequence inverse_step, Sequence dual_weight,
                                                       const ConceptualOptions& options = {});

}  // namespace ctrecon

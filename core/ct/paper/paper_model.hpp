#pragma once

#include "ctrecon/core/ct/solve.hpp"

namespace ctrecon {

/// The weight and the bounds of the paper's CT experiment.
constexpr double paper_tau = 0.1;
constexpr Bounds paper_bounds{0, 1};

/// Minimises (tau |Dx|_1 + 1/2 |Px - b|^2) / |Dx|_p in the paper's two stages, with the parameters
/// that docs/paper.md lists. Method::fsps means FSPS-nls here.
///
/// The numerator is anisotropic and tau is the paper's unless given; so are the bounds under
/// Preset::paper. Throws InputError for a method that the paper does not have.
Solution solve_paper_model(const PreparedScan& scan, const MethodOptions& options,
                           const ImagePriors& priors = {}, const SolveControl& control = {});

}  // namespace ctrecon

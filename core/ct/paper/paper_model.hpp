#pragma once

#include "ctrecon/core/ct/solve.hpp"

namespace ctrecon {

/// True under Preset::paper, and for the paper's rivals, which solve no other model.
bool uses_paper_model(const MethodOptions& options);

/// Fills in what is unset with the paper's choices. Its bounds of 0 and 1 need Preset::paper.
MethodOptions with_paper_defaults(MethodOptions options);

/// Minimises (tau |Dx|_1 + 1/2 |Px - b|^2) / |Dx|_p in the paper's two stages, with the parameters
/// that docs/paper.md lists. Method::fsps means FSPS-nls here.
/// Throws InputError for a method that the paper does not have.
Solution solve_paper_model(const PreparedScan& scan, const MethodOptions& given,
                           const ImagePriors& priors = {}, const SolveControl& control = {});

}  // namespace ctrecon

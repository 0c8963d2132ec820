#pragma once

#include "ctrecon/core/ct/preparation.hpp"

namespace ctrecon {

Index bytes_in(const ImagePriors& priors);

/// The priors of those slices, with their outermost pixels repeated over the margin.
ImagePriors priors_for(const ImagePriors& priors, IndexRange slices,
                       const PreparationSummary& done);

}  // namespace ctrecon

#pragma once

#include "ctrecon/core/ct/method_options.hpp"

namespace ctrecon {

Index bytes_in(const ImagePriors& priors);

/// The priors of those slices, with their outermost pixels repeated over the margin.
ImagePriors priors_for(const ImagePriors& priors, IndexRange slices, Index margin);

}  // namespace ctrecon

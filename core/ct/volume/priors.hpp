#pragma once

#include "ctrecon/core/ct/method_options.hpp"

namespace ctrecon {

/// Throws InputError unless each prior is empty, one slice of the image or all of them.
void check_priors(const ImagePriors& priors, const Shape& image_shape);

Index bytes_in(const ImagePriors& priors);

/// The priors of those slices, with their outermost pixels repeated over the margin.
ImagePriors priors_for(const ImagePriors& priors, IndexRange slices, Index margin);

}  // namespace ctrecon

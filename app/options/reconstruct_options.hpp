#pragma once

#include <string>

#include "ctrecon/app/options/codecs.hpp"
#include "ctrecon/core/ct/reconstruct.hpp"

namespace ctrecon {

/// Where the ImagePriors come from. Empty for none.
struct PriorFiles {
  std::string start;
  std::string support;
  std::string lower;
  std::string upper;
};

Options placement_options(PreparationOptions& preparation, std::string& transforms);

/// Selection and corrections.
Options preparation_options(PreparationOptions& preparation);

Options method_options(MethodOptions& method, PriorFiles& priors);

Options slab_options(SlabOptions& slabs);

Codec<Method> as_method();
Codec<ProjectorKernel> as_projector();

}  // namespace ctrecon

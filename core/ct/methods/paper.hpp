#pragma once

#include "ctrecon/core/ct/method_options.hpp"

namespace ctrecon {

/// Fills in the model's settings with the paper's choices. Its bounds of 0 and 1 need
/// Preset::paper.
MethodOptions with_paper_defaults(MethodOptions options);

}  // namespace ctrecon

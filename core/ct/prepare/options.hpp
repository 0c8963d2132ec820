#pragma once

// Programs written against release 0.1.0 know that header by this path.
#include "ctrecon/core/ct/preparation_options.hpp"  // IWYU pragma: export

#pragma once

// Programs written against release 0.1.0 know that header by this path.
#include "ctrecon/core/ct/preparation.hpp"  // IWYU pragma: export

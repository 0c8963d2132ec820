#pragma once

#include "ctrecon/core/ct/prepared_scan.hpp"

namespace ctrecon {

/// Whether an object whose line integrals are positive has negative parts all the same.
///
/// The wedge lets a non-negative image fit such a scan too, but only with false streaks. So this
/// compares two coarse images, with and without a bound, on their misfit and their edges.
bool needs_negative_parts(const PreparedScan& scan);

}  // namespace ctrecon

#pragma once

#include "ctrecon/core/fractional/solver_state.hpp"
#include "ctrecon/operators/array.hpp"

// The states that release 0.1.0 saved. SIRT and CGLS go on from them as from any other. The
// regularised methods had other stages then, so all that they can use is the image.
namespace ctrecon {

/// A field that all later states have.
inline constexpr const char* state_version_field = "version";

inline bool is_released_state(const SolverState& state) {
  return !state.contains(state_version_field);
}

/// The state's image, in the solver's units, interpolated to `shape` if it is from a coarse grid.
/// Throws InputError if it has none that fits.
Array<float> released_image(const SolverState& state, const Shape& shape);

}  // namespace ctrecon

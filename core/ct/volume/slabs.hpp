#pragma once

#include "ctrecon/core/ct/reconstruct.hpp"

namespace ctrecon {

/// Enough for the blur and the gradient to leave no seam, if memory allows it.
inline constexpr Index usual_overlap = 8;

/// Slices that are solved in one piece.
struct Slab {
  IndexRange solved;
  IndexRange kept;  ///< Those that go into the image.
};

/// The slab with this number, of a volume of `slices` slices.
Slab slab_at(const SlabLayout& layout, Index slices, Index number);

/// Whether the method's result in one slice depends on the slices beside it.
bool couples_slices(const MethodOptions& options);

/// What limits the size of a slab.
struct SlabBudget {
  SlabOptions given;
  Index min_count = 1;
  Index limit = 0;     ///< Bytes in all.
  Index reserved = 0;  ///< Of those, for the program and whatever it holds throughout.
  Index reading = 0;   ///< The least that reading and preparing need.
};

/// Cuts the volume into as few even slabs as fit, but into `min_count` if it has the slices.
/// Throws InputError, with the memory that it would take, if not even the thinnest slab fits.
SlabLayout plan_slabs(const Geometry& geometry, const ReconstructOptions& options,
                      const SlabBudget& budget);

}  // namespace ctrecon

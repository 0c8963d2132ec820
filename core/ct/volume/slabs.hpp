#pragma once

#include "ctrecon/core/ct/reconstruct.hpp"

namespace ctrecon {

/// Enough for the blur and the gradient to leave no seam, if memory allows it. Rays that cross
/// slices carry a slab's end further in, and weakly coupled slices need fewer.
Index usual_overlap(const Geometry& geometry, double slice_weight);

/// Slices that are solved in one piece.
struct Slab {
  IndexRange solved;
  IndexRange kept;  ///< Those that go into the image.
};

/// The slab with this number, of an image of `slices` slices with a margin at each end.
Slab slab_at(const SlabLayout& layout, Index slices, Index number, Index margin = 0);

/// Of the slabs of this thickness, about the one that the most rows see.
Geometry largest_slab(const Geometry& whole, Index slices);
Geometry largest_slab(const Geometry& whole, const SlabLayout& layout);

/// What limits the size of a slab.
struct SlabBudget {
  SlabOptions given;
  Index min_count = 1;
  Index limit = 0;         ///< Bytes in all.
  Index reserved = 0;      ///< Of those, for the program and whatever it holds throughout.
  Index reading = 0;       ///< The least that reading and preparing need.
  Index slice_margin = 0;  ///< The geometry's slices at each end that are not the image's.
  bool estimates_uncertainty = false;
  double slice_weight = 1;  ///< The model's.
};

/// The memory limit where none is given, for one of `processes` on this machine that holds
/// `reserved` bytes besides. A slab gets half of that process's share of the machine, so the slabs
/// are the same from every caller, whatever else the machine is doing.
Index default_memory_limit(Index reserved, int processes);

/// Throws InputError unless each of the `processes` on this machine can allocate that much now.
void require_free_memory(Index bytes, int processes);

/// Whether the shadow of a slab is far taller than the slab, which then comes out wrong.
bool rays_mostly_leave(const Geometry& whole, const SlabLayout& layout);

/// Cuts the volume into as few even slabs as fit, but into `min_count` if it has the slices.
/// Throws InputError, with the memory that it would take, if not even the thinnest sound slab fits.
SlabLayout plan_slabs(const Geometry& geometry, const ReconstructOptions& options,
                      const SlabBudget& budget);

/// The most bytes that the process holds with that layout.
Index planned_memory(const Geometry& geometry, const ReconstructOptions& options,
                     const SlabBudget& budget, const SlabLayout& layout);

}  // namespace ctrecon

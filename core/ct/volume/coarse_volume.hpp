#pragma once

#include "ctrecon/core/ct/preparation.hpp"

// Slabs that find their own unmeasured edges disagree at the seams; and where rays cross slices,
// none can be solved without some knowledge of the rest.
namespace ctrecon {

/// The whole scan, binned as the coarse grids are. It is read a few rows at a time.
PreparedScan binned_scan(const Preparation& preparation, int halvings);

/// The per-pixel inputs on the grid of that scan.
ImagePriors binned_priors(const ImagePriors& priors, const Preparation& preparation, int halvings);

/// How often the whole is halved for a copy that takes no more memory than this slab of it. Empty
/// if the slabs have no use for a copy. The settings may still be open.
std::optional<int> halvings_for_slab(const Geometry& whole, const Geometry& slab,
                                     const MethodOptions& options, const ImagePriors& priors);

/// The whole volume on a coarse grid. It gives all slabs one start, and stands for what their rays
/// pass outside them.
class CoarseVolume {
 public:
  /// Solves it. `preparation` must outlive this object.
  CoarseVolume(const Preparation& preparation, int halvings, const Settings& settings,
               const ImagePriors& priors, const ProgressCallback& progress);

  const std::vector<StageSummary>& stages() const { return solution_.stages; }

  /// `slices` count those of the solver's geometry.
  Solution solve_slab(const PreparedScan& scan, IndexRange slices, const Settings& settings,
                      const ImagePriors& priors, const SolveControl& control) const;

 private:
  Array<float> refined(IndexRange slices) const;

  /// The coarse image's part in the rays of a slab, less that of its own slices.
  Array<float> project_outside(IndexRange slices, const Geometry& slab) const;

  const Geometry* whole_;
  int halvings_;
  Solution solution_;
};

}  // namespace ctrecon

#pragma once

#include "ctrecon/core/ct/calibrate/place/matching.hpp"

namespace ctrecon::placing {

/// Of the copy that shows whether the views are in place.
Binning coarsest_binning(const Raster& raster);

/// Of the one on which the search ends, in at most `bytes` if they are given.
Binning finest_binning(Index rows, Index cols, Index views, std::optional<Index> bytes);

/// What a first look has found against the views' places.
struct Doubt {
  bool is_gross = false;   ///< The coarsest image does not fit them.
  bool has_jumps = false;  ///< They may be too small to spoil that image.
};

struct SearchOptions {
  /// Degrees at which to look for the axis first. Unset: the pose's rotation is kept.
  std::optional<double> likely_rotation;
  bool may_shift = true;
  bool is_forced = false;  ///< Whether the result is wanted even if it fits no better.
  Doubt doubt;
  double pixel = 1;  ///< Of the image that is wanted, in unbinned columns.
  std::function<bool()> go_on;
  std::optional<double> former_rotation = {};  ///< Settles the hand, if the axis still lies so.
};

/// From coarse to fine: the axis's direction, correlation, then matching. Nothing if the views fit
/// about as well as they lie at `start`. It may change the subject's axis and its bad views.
std::optional<Pose> search_pose(const Frames& measured, Subject& subject, const Pose& start,
                                const SearchOptions& options);

}  // namespace ctrecon::placing

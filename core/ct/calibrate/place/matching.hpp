#pragma once

#include "ctrecon/core/ct/calibrate/place/reprojection.hpp"

// Placing the views by comparing each with the projection of their common image.
namespace ctrecon::placing {

struct MatchOptions {
  int rounds = 0;
  bool may_turn = true;
  bool may_shift = true;
  /// A turn and a drift look much alike, so only the likelier is fitted unless this is set. Then
  /// the other is kept if the fit clearly needs it, and the turn is checked against the rows'
  /// masses.
  bool is_final = false;
  std::function<bool()> go_on = {};
};

/// The shares of the residual's square that a step would remove.
struct OutOfPlace {
  double axis = 0;    ///< By turning or leaning it.
  double shifts = 0;  ///< Beyond those that only move the axis or the object.
};

OutOfPlace shares_out_of_place(const Reprojection& image, const Subject& subject);

struct Matched {
  Pose pose;
  double misfit = 0;
  std::vector<bool> misfits;
};

/// Alternates a few steps on the image with a Gauss-Newton step on the pose.
Matched match_views(const Frames& measured, const Subject& subject, Pose pose,
                    const MatchOptions& options);

}  // namespace ctrecon::placing

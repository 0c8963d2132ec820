#pragma once

#include <Eigen/Core>

#include "ctrecon/core/ct/calibrate/place/reprojection.hpp"

// One Gauss-Newton step on the pose, for a fixed image.
namespace ctrecon::placing {

/// The unknowns that all views share. The last three only shear the object. On a short arc they are
/// most of a turn or a drift, and the image would creep after those if the views did not take them.
enum SharedUnknown : std::uint8_t { turn, drift, lean_by_cosine, lean_by_sine, slope_by_secant };
using Shared = Eigen::Matrix<double, 5, 1>;

/// What those do to one view's aligned frame, while they are small. The turn is in radians.
ViewTransform shared_move(const Subject& subject, Index view, const Shared& amounts);

class PoseEquations {
 public:
  PoseEquations(const Reprojection& image, const Subject& subject, bool may_shift);

  /// If the object is the same all along the axis, no view is shifted that way, and a turn is a
  /// drift.
  bool is_prism() const { return is_prism_; }

  /// The best step among those in which the turn and the drift are as far as they are given.
  Shared solve(std::optional<double> turn_step, std::optional<double> drift_step) const;

  /// The share of the residual's square that this step removes, beyond the views' own steps.
  double gain(const Shared& step) const;

  /// The shift in x and y, and the offset, that go with it.
  Eigen::Vector3d own_step(Index view, const Shared& step) const;

  /// The share of the residual's square that such a shift of this view amounts to.
  double weight_of(Index view, const Eigen::Vector2d& shift) const;

 private:
  struct View {
    Eigen::Matrix2d curvature;  // Of its shift; 0 if the view fits far worse than the others.
    Eigen::Matrix<double, 3, 6>
        answers;  // Of its own unknowns, to the shared ones and the residual.
  };

  std::vector<View> views_;
  Eigen::Matrix<double, 6, 6> reduced_ = Eigen::Matrix<double, 6, 6>::Zero();
  double squares_ = 1e-30;
  bool is_prism_ = false;
};

}  // namespace ctrecon::placing

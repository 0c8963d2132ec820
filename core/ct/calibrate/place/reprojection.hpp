#pragma once

#include "ctrecon/core/ct/calibrate/place/pose.hpp"
#include "ctrecon/core/ct/methods/stages.hpp"
#include "ctrecon/core/ct/solve.hpp"

namespace ctrecon::placing {

/// The geometry of aligned frames on this raster, on a square grid that is as wide as they are.
Geometry geometry_on(const Raster& raster, const Subject& subject);

/// A TV image of the aligned frames, which goes on being solved for while they move.
class Reprojection {
 public:
  /// Takes the first steps. `measured` and `subject` must outlive this.
  Reprojection(const Frames& measured, const Subject& subject, const Pose& pose);

  void iterate(int steps);

  /// Replaces the rays by those that `sources` lead to, and raises each view by its offset. Where
  /// air fixes the level, the usual view stays as it is.
  void move(std::span<const ViewTransform> sources, std::span<const double> offsets);

  const Raster& raster() const { return raster_; }
  /// Whether the object runs off the sides of the frames.
  bool is_wide() const { return is_wide_; }
  const ScaledScan& scan() const { return scan_; }
  std::span<const float> image() const { return solver_->image(); }
  const Array<float>& projection() const { return projection_; }

  /// 0 for the rays that were not measured. Those of views that the image ignores count.
  const Array<float>& weights() const { return weights_; }

  /// The views that fit far worse than the others, or that the subject calls bad.
  std::vector<bool> misfits() const;

  /// Without the bad views, and the tenth of the others that fit worst.
  ResidualSums residual() const;

  /// Its root mean square, once smoothed, so that the noise which interpolation removes is no gain.
  double misfit() const;

 private:
  void take(Frames frames);
  std::vector<Index> better_views() const;

  const Frames& measured_;
  const Subject& subject_;
  Raster raster_;
  bool is_wide_ = false;
  bool has_free_level_ = false;
  double ray_unit_ = 1;
  std::vector<double> offsets_;  // Subtracted from each view.
  std::vector<bool> is_ignored_;
  ScaledScan scan_;
  Array<float> weights_, projection_;
  std::vector<ResidualSums> view_residuals_;  // Of that projection.
  std::unique_ptr<LinearOperator<float>> projector_;
  std::unique_ptr<Refiner> solver_;
};

}  // namespace ctrecon::placing

#include "ctrecon/core/ct/calibrate/place/pose_step.hpp"

#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>

#include "ctrecon/core/ct/calibrate/place/correlation.hpp"
#include "ctrecon/core/ct/calibrate/place/tuning.hpp"
#include "ctrecon/operators/parallel.hpp"

namespace ctrecon::placing {
namespace {

/// The products of what a view's rays gain by: a shift in x, one in y, an offset, a lean (x by y),
/// a slope (y by x); and last their residual.
using ViewProducts = Eigen::Matrix<double, 6, 6>;

ViewProducts products_of_view(const Reprojection& image, Index view) {
  const Raster& raster = image.raster();
  const Array<float>& projected = image.projection();
  const bool climbs = has_enough_rows(raster);
  ViewProducts products = ViewProducts::Zero();
  const Index rim = climbs ? 1 : 0;
  for (Index row = rim; row < raster.rows - rim; ++row) {
    for (Index col = 1; col + 1 < raster.cols; ++col) {
      if (image.weights()(view, row, col) == 0) continue;
      // The projection's slopes, since those of the data would carry their noise into the step.
      const double across =
          (projected(view, row, col + 1) - projected(view, row, col - 1)) / (2 * raster.step.x);
      const double along = climbs
                               ? (projected(view, row + 1, col) - projected(view, row - 1, col)) /
                                     (2 * raster.step.y)
                               : 0;
      const FramePoint point = raster.at(row, col);
      const Eigen::Matrix<double, 6, 1> terms(
          across, along, 1, across * point.y, along * point.x,
          projected(view, row, col) - image.scan().sinogram(view, row, col));
      products.noalias() += terms * terms.transpose();
    }
  }
  return products;
}

/// Whether the views change in a second direction too, unlike those of a prism.
bool vary_both_ways(std::span<const ViewProducts> views) {
  double least = 0, most = 0;
  for (const ViewProducts& products : views) {
    const double mean = (products(0, 0) + products(1, 1)) / 2;
    const double apart = std::hypot(products(0, 0) - mean, products(0, 1));
    least += mean - apart;
    most += mean + apart;
  }
  return least > tuning::prism_slopes * most;
}

/// The lean and the slope that each shared unknown gives this view.
Eigen::Matrix<double, 2, 5> lean_and_slope(const Subject& subject, Index view) {
  const double cosine = std::cos(subject.angle(view)), sine = std::sin(subject.angle(view));
  Eigen::Matrix<double, 2, 5> parts;
  parts.row(0) << -1, 1, cosine, sine, 0;
  parts.row(1) << 1, 0, 0, 0, subject.depth ? 1 / std::max(cosine, 0.2) : 0;
  // Those are shears of the object only if the orbit is level.
  if (!subject.rays.has_level_orbit()) parts.rightCols<3>().setZero();
  return parts;
}

}  // namespace

ViewTransform shared_move(const Subject& subject, Index view, const Shared& amounts) {
  const Eigen::Vector2d move = lean_and_slope(subject, view) * amounts;
  return {.a12 = move(0), .a21 = move(1)};
}

PoseEquations::PoseEquations(const Reprojection& image, const Subject& subject, bool may_shift)
    : views_(subject.is_bad.size()) {
  std::vector<ViewProducts> all(views_.size());
  parallel_for(Blocks(std::ssize(all), image.raster().rows * image.raster().cols),
               [&](IndexRange some) {
                 for (Index view = some.first; view < some.last; ++view)
                   all[view] = products_of_view(image, view);
               });
  const std::vector<bool> is_off = image.misfits();
  is_prism_ = !vary_both_ways(all);
  // Each view's own unknowns are eliminated, which leaves the equations of the shared ones.
  for (Index view = 0; view < std::ssize(all); ++view) {
    const ViewProducts& products = all[view];
    Eigen::Matrix3d own = products.topLeftCorner<3, 3>();
    constexpr double holding = 1e9;
    const double across = may_shift ? tuning::shift_damping : holding,
                 along = is_prism_ ? holding : across;
    own.diagonal() += Eigen::Vector3d(across, along, 0) * (own(0, 0) + own(1, 1)) +
                      Eigen::Vector3d::Constant(1e-12);
    Eigen::Matrix<double, 3, 6> spread = Eigen::Matrix<double, 3, 6>::Zero();
    spread.topLeftCorner<2, 5>() = lean_and_slope(subject, view);
    spread(2, 5) = 1;
    const Eigen::Matrix<double, 3, 6> mixed = products.topRightCorner<3, 3>() * spread;
    views_[view] = {Eigen::Matrix2d::Zero(), own.inverse() * mixed};
    if (is_off[view]) continue;
    views_[view].curvature = products.topLeftCorner<2, 2>();
    squares_ += products(5, 5);
    reduced_ += spread.transpose() * products.bottomRightCorner<3, 3>() * spread -
                mixed.transpose() * views_[view].answers;
  }
}

Shared PoseEquations::solve(std::optional<double> turn_step,
                            std::optional<double> drift_step) const {
  Eigen::Matrix<double, 5, 5> matrix = reduced_.topLeftCorner<5, 5>();
  Shared right = reduced_.topRightCorner<5, 1>();
  const double size = matrix.trace() + 1e-30;
  matrix.diagonal().array() += tuning::shared_damping * size;
  for (const auto& [unknown, given] : {std::pair{turn, turn_step}, {drift, drift_step}}) {
    if (!given) continue;
    right -= *given * matrix.col(unknown);
    matrix.row(unknown).setZero();
    matrix.col(unknown).setZero();
    matrix(unknown, unknown) = size;
    right(unknown) = size * *given;
  }
  Shared step = matrix.ldlt().solve(right);
  // Exactly, so that one which is held at 0 stays there.
  step(turn) = turn_step.value_or(step(turn));
  step(drift) = drift_step.value_or(step(drift));
  return step;
}

double PoseEquations::gain(const Shared& step) const {
  return step.dot(2 * reduced_.topRightCorner<5, 1>() - reduced_.topLeftCorner<5, 5>() * step) /
         squares_;
}

Eigen::Vector3d PoseEquations::own_step(Index view, const Shared& step) const {
  return views_[view].answers.col(5) - views_[view].answers.leftCols<5>() * step;
}

double PoseEquations::weight_of(Index view, const Eigen::Vector2d& shift) const {
  return shift.dot(views_[view].curvature * shift) / squares_;
}

}  // namespace ctrecon::placing

#include "ctrecon/core/ct/calibrate/place/common_line.hpp"
#include "ctrecon/core/ct/calibrate/place/tuning.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

namespace ctrecon::placing {
namespace {

/// Sums over the object's shadow in each (view, row), scaled to the same noise.
struct RowSums {
  Eigen::ArrayXXd residual;  // The projection less the data.
  // What the data gain by the row's mass, the view's offset, its shift along the axis, and a turn.
  Eigen::ArrayXXd by_mass, by_offset, by_climb, by_turn;
};

RowSums sum_along_rows(const Reprojection& image) {
  const Raster& raster = image.raster();
  const Array<float>& projected = image.projection();
  const std::vector<bool> is_off = image.misfits();
  const auto [lowest, highest] = std::ranges::minmax(projected);
  const double air = tuning::vacuum_spread * (highest - lowest);
  const Eigen::ArrayXXd zeros = Eigen::ArrayXXd::Zero(std::ssize(is_off), raster.rows);
  RowSums sums{zeros, zeros, zeros, zeros, zeros};
  for (Index view = 0; view < zeros.rows(); ++view) {
    for (Index row = 1; row + 1 < raster.rows && !is_off[view]; ++row) {
      for (Index col = 0; col < raster.cols; ++col) {
        const float above = projected(view, row - 1, col), below = projected(view, row + 1, col);
        const float beside = std::abs(projected(view, row, std::max<Index>(col - 1, 0))) +
                             std::abs(projected(view, row, std::min(col + 1, raster.cols - 1)));
        // Air would add only its noise.
        if (image.weights()(view, row, col) == 0 ||
            std::abs(above) + std::abs(below) + beside < air)
          continue;
        const double along = (below - above) / (2 * raster.step.y);
        sums.residual(view, row) +=
            projected(view, row, col) - image.scan().sinogram(view, row, col);
        sums.by_offset(view, row) += 1;
        sums.by_climb(view, row) += along;
        sums.by_turn(view, row) += along * raster.at(row, col).x;
      }
    }
  }
  sums.by_mass = (sums.by_offset > 0).select(sums.by_offset.rsqrt(), 0);
  for (Eigen::ArrayXXd* each : {&sums.residual, &sums.by_offset, &sums.by_climb, &sums.by_turn})
    *each *= sums.by_mass;
  return sums;
}

/// Less what all causes but the turn can explain.
Eigen::ArrayXXd without_other_causes(Eigen::ArrayXXd values, const RowSums& sums) {
  constexpr int sweeps = 40;
  constexpr double tiny = 1e-30;
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    const Eigen::ArrayXXd masses =
        (values * sums.by_mass).colwise().sum() / (sums.by_mass.square().colwise().sum() + tiny);
    values -= sums.by_mass.rowwise() * masses.row(0);
    for (const Eigen::ArrayXXd* cause : {&sums.by_offset, &sums.by_climb}) {
      const Eigen::ArrayXd amounts =
          (values * *cause).rowwise().sum() / (cause->square().rowwise().sum() + tiny);
      values -= cause->colwise() * amounts;
    }
  }
  return values;
}

}  // namespace

MassChange mass_change(const Frames& frames) {
  const Raster& raster = frames.raster;
  Eigen::ArrayXXd of_rows = Eigen::ArrayXXd::Zero(frames.views(), raster.rows),
                  of_cols = Eigen::ArrayXXd::Zero(frames.views(), raster.cols);
  for (Index i = 0; i < frames.values.size(); ++i) {
    const Index line = i / raster.cols;
    of_rows(line / raster.rows, line % raster.rows) +=
        frames.values[i] / static_cast<double>(raster.cols);
    of_cols(line / raster.rows, i % raster.cols) +=
        frames.values[i] / static_cast<double>(raster.rows);
  }
  // Only what neighbouring views share.
  const auto change = [](Eigen::ArrayXXd& masses) {
    masses.colwise() -= masses.rowwise().mean().eval();
    masses.rowwise() -= masses.colwise().mean().eval();
    return (masses.topRows(masses.rows() - 1) * masses.bottomRows(masses.rows() - 1)).mean();
  };
  return {std::max(change(of_rows), 0.0), std::abs(change(of_cols))};
}

std::optional<TurnEstimate> turn_by_row_masses(const Reprojection& image, const Subject& subject) {
  if (image.is_wide() || !subject.rays.has_level_orbit()) return std::nullopt;
  const RowSums sums = sum_along_rows(image);
  const Eigen::ArrayXXd signal = without_other_causes(sums.by_turn, sums);
  const Eigen::ArrayXXd residual = without_other_causes(sums.residual, sums);
  const double information = signal.square().sum();
  if (!(information > 0)) return std::nullopt;
  const double turn = (signal * residual).sum() / information;
  // The views' errors are independent, but not those of one view's rows.
  const double scatter = (signal * (residual - turn * signal)).rowwise().sum().square().sum();
  return TurnEstimate{turn, scatter / (information * information)};
}

}  // namespace ctrecon::placing

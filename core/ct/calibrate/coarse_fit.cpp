#include "ctrecon/core/ct/calibrate/coarse_fit.hpp"

#include <algorithm>
#include <cmath>

#include "ctrecon/core/ct/calibrate/fit.hpp"
#include "ctrecon/core/ct/calibrate/scan_character.hpp"
#include "ctrecon/core/ct/methods/grids.hpp"
#include "ctrecon/core/ct/methods/schedule.hpp"
#include "ctrecon/core/ct/prepare/statistics.hpp"

namespace ctrecon {
namespace {

/// The same field in pixels as wide as the rays, whatever the user chose.
ImageGrid grid_matching_rays(const Geometry& geometry) {
  const ImageGrid& grid = geometry.grid;
  const double scale = grid.pixel_size / geometry.ray_spacing();
  const auto pixels = [=](Index count) {
    return std::max<Index>(static_cast<Index>(static_cast<double>(count) * scale), 1);
  };
  return {pixels(grid.rows), pixels(grid.cols), geometry.ray_spacing()};
}

bool is_too_fine(const Geometry& geometry, Index widest_grid) {
  const bool can_be_halved = geometry.has_independent_slices() || geometry.rows() >= 2;
  return can_be_halved && std::max(geometry.grid.rows, geometry.grid.cols) > widest_grid &&
         geometry.bins > widest_grid / 2;
}

}  // namespace

bool CoarseFit::is_far_better_than(const CoarseFit& other) const {
  // A large residual that changes sign from column to column passes for noise.
  return unexplained < tuning::explaining_gain * other.unexplained &&
         unexplained < tuning::unexplained_limit && residual < other.residual;
}

PreparedScan with_views(const PreparedScan& scan, std::span<const Index> views) {
  PreparedScan part{scan.geometry, {}, {}, scan.ends, scan.noise_shown};
  part.geometry.angles.clear();
  part.geometry.vectors.clear();
  for (const Index view : views) {
    part.geometry.angles.push_back(scan.geometry.angles[view]);
    if (!scan.geometry.vectors.empty())
      part.geometry.vectors.push_back(scan.geometry.vectors[view]);
  }
  const Index rays = scan.geometry.rows() * scan.geometry.bins;
  for (const auto values : {&PreparedScan::sinogram, &PreparedScan::weights}) {
    if ((scan.*values).empty()) continue;
    part.*values = Array<float>(part.geometry.sinogram_shape());
    for (Index i = 0; i < std::ssize(views); ++i)
      std::copy_n(&(scan.*values)[views[i] * rays], rays, &(part.*values)[i * rays]);
  }
  return part;
}

std::optional<ScaledScan> coarse_copy(const PreparedScan& scan, Index widest_grid,
                                      const Bounds& bounds) {
  // Coarse grids and the solver's filter need the views in order.
  std::vector<Index> order = preparation::all_of({0, scan.geometry.views()});
  std::ranges::stable_sort(order, {}, [&](Index view) { return scan.geometry.angles[view]; });
  PreparedScan sorted = with_views(scan, order);
  sorted.geometry.grid = grid_matching_rays(sorted.geometry);
  const double unit = typical_attenuation(sorted);
  if (!(unit > 0)) return std::nullopt;
  ScaledScan scaled = scale_scan(sorted, unit, bounds, {});
  while (is_too_fine(scaled.geometry, widest_grid)) scaled = coarsen(scaled);
  return scaled;
}

CoarseFit coarse_fit(const PreparedScan& scan, const CoarseTrial& trial) {
  const std::optional<ScaledScan> coarse =
      coarse_copy(scan, trial.widest_grid, bounds_shown_by(scan));
  if (!coarse) return {};
  const ScaledScan& scaled = *coarse;
  StageRunner runner({}, std::nullopt);
  const Leg leg{.engine = Engine::primal_dual,
                .course = {.iterations = trial.iterations,
                           .first_scale = tuning::first_image_first_step,
                           .last_scale = tuning::first_image_last_step}};
  const ModelParameters model{.tau = tuning::least_coarse_tau};
  const Array<float> image = run_schedule({leg}, {scaled, {}, model, runner});
  const ResidualSums sums = total_of(measure_residuals(scaled, image, ProjectorKernel::linear));
  return {unexplained_share(sums), std::sqrt(sums.squares / sums.contrast)};
}

}  // namespace ctrecon

#include "ctrecon/core/ct/calibrate/place/reprojection.hpp"

#include <algorithm>
#include <cmath>

#include "ctrecon/core/ct/calibrate/fit.hpp"
#include "ctrecon/core/ct/calibrate/place/tuning.hpp"
#include "ctrecon/core/ct/calibrate/scan_character.hpp"
#include "ctrecon/core/ct/prepare/air.hpp"
#include "ctrecon/core/ct/prepare/statistics.hpp"
#include "ctrecon/core/ct/prepare/volume_room.hpp"
#include "ctrecon/core/ct/prepare/wide_object.hpp"
#include "ctrecon/operators/vector3.hpp"
#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon::placing {
namespace {

void fit_grid(const Raster& raster, const Subject& subject, const Pose& pose, bool is_wide,
              Geometry& geometry) {
  ImageGrid& grid = geometry.grid;
  const bool is_plate = geometry.looks_through_slices();
  if (is_plate) {
    geometry = preparation::with_margins(
        geometry, preparation::wide_plate_margin(geometry, is_wide ? grid.cols / 2 : 0), 0);
  } else if (subject.depth) {
    grid.rows = std::max<Index>(std::lround(*subject.depth / raster.step.x), 4);
    grid.axis_row_offset = pose.height / raster.step.x;
    grid.cols += 2 * preparation::flat_margin(geometry);
  } else if (is_wide) {
    grid.rows = grid.cols = std::lround(tuning::wide_copy_grid * static_cast<double>(grid.cols));
  }
  // The grid must stay clear of a fan's source.
  while (!is_plate && geometry.diverges() && grid.radius() > 0.95 * geometry.source_origin &&
         grid.cols > 2) {
    grid.rows = std::min(grid.rows, --grid.cols);
    grid.axis_row_offset *= 0.9;
  }
  if (!subject.crosses_slices()) return;
  if (!is_plate)
    geometry = preparation::with_margins(
        geometry, 0, preparation::long_object_margin(geometry, {0, raster.rows}));
  while (!preparation::clears_the_source(geometry) && grid.cols > 2)
    grid.rows = std::min(grid.rows, --grid.cols);
}

/// Sets the rows and the slices, where rays cross those.
void fit_volume(const Raster& raster, const Geometry& rays, Geometry& geometry) {
  geometry.detector_rows = raster.rows;
  geometry.row_spacing = rays.row_step() * raster.step.y;
  geometry.center_row =
      (rays.central_row() - static_cast<double>(rays.rows() - 1) / 2 - raster.origin.y) /
      raster.step.y;
  geometry.lamino_angle = rays.lamino_angle;
  for (const ViewVectors& view : rays.vectors) {
    geometry.vectors.push_back({view.source, view.middle, scaled(view.column_step, raster.step.x),
                                scaled(view.row_step, raster.step.y)});
  }
  preparation::fit_slices_to_rows(geometry, false);
  if (!geometry.looks_through_slices()) return;
  const double thickness = static_cast<double>(rays.slices) * rays.slice_step();
  geometry.slices = std::max<Index>(
      std::min(std::lround(thickness / geometry.slice_step()), 2 * geometry.slices), 4);
  geometry.slice_spacing = thickness / static_cast<double>(geometry.slices);
}

}  // namespace

Geometry geometry_on(const Raster& raster, const Subject& subject) {
  const Geometry& rays = subject.rays;
  Geometry geometry{.beam = rays.beam,
                    .angles = rays.angles,
                    .slices = raster.rows,
                    .bins = raster.cols,
                    .detector_spacing = rays.detector_spacing * raster.step.x,
                    .center = (subject.axis - raster.origin.x) / raster.step.x,
                    .source_origin = rays.source_origin,
                    .source_detector = rays.source_detector,
                    .grid = {}};
  for (double& angle : geometry.angles) angle -= subject.tilt;
  const double reach =
      std::max(geometry.center + 0.5, static_cast<double>(raster.cols) - 0.5 - geometry.center);
  const Index size = std::min<Index>(std::lround(2 * reach), 2 * raster.cols);
  geometry.grid = {size, size, geometry.ray_spacing()};
  if (subject.crosses_slices()) fit_volume(raster, rays, geometry);
  return geometry.in_units_of(geometry.ray_spacing());
}

Reprojection::Reprojection(const Frames& measured, const Subject& subject, const Pose& pose)
    : measured_(measured),
      subject_(subject),
      raster_(pose.aligned(measured.raster)),
      is_ignored_(subject.is_bad),
      scan_{geometry_on(raster_, subject), {}, {}, PixelBounds({1, 1, 1}, {})} {
  Frames frames = pose.applied_to(measured);
  preparation::Rays profile = frames.profile();
  // A flat specimen's own level tells nothing of the views' places, and is slow to fill.
  offsets_ = subject.depth ? mean_levels(profile) : air_levels(profile, subject.kind);
  const std::vector<double> vacuum =
      subject.depth ? std::vector<double>() : measured.vacuum_levels();
  if (offsets_.empty()) offsets_ = vacuum;
  offsets_.resize(profile.views());
  for (Index i = 0; i < profile.values.size(); ++i) {
    const Index view = i / raster_.cols;
    profile.values[i] =
        subject.is_bad[view] ? 0 : profile.values[i] - static_cast<float>(offsets_[view]);
  }
  is_wide_ = subject.depth || preparation::judge_ends(profile.values).shadow > 0;
  fit_grid(raster_, subject, pose, is_wide_, scan_.geometry);
  has_free_level_ = is_wide_ && vacuum.empty();
  take(std::move(frames));

  PreparedScan usable{scan_.geometry, scan_.sinogram, scan_.weights};
  for (Index i = 0; i < usable.sinogram.size(); ++i) usable.sinogram[i] *= usable.weights[i];
  const double unit = typical_attenuation(usable) * (subject.depth ? tuning::feature_contrast : 1);
  ray_unit_ = unit > 0 ? unit : 1;
  multiply(scan_.sinogram, 1 / ray_unit_);
  // Without air, the level of the line integrals may be off by any constant.
  scan_.bounds =
      PixelBounds(scan_.geometry.image_shape(),
                  has_free_level_ ? Bounds{-HUGE_VAL, HUGE_VAL} : bounds_shown_by(usable));
  const double noise = std::max(measure_ray_noise(usable).floor / ray_unit_, tuning::pixel_misfit);
  const ModelParameters model{
      .tau = tuning::placing_weight * noise * std::sqrt(static_cast<double>(measured.views())),
      .slice_weight = subject.crosses_slices() ? 1 / scan_.geometry.slice_step()
                                               : raster_.step.x / raster_.step.y};
  projector_ = make_projector<float>(scan_.geometry);
  // P-FSPS would swing about with the moving views. A descent on both does not.
  const Course course{.iterations = tuning::placing_first_steps,
                      .first_scale = tuning::placing_first_rounding,
                      .last_scale = tuning::placing_last_rounding,
                      .inertia = tuning::placing_image_inertia};
  solver_ = std::make_unique<Refiner>(scan_, *projector_, model, course,
                                      Array<float>(scan_.geometry.image_shape()));
  projection_ = Array<float>(scan_.sinogram.shape());
  iterate(tuning::placing_first_steps);
}

void Reprojection::take(Frames frames) {
  const Index pixels = raster_.rows * raster_.cols;
  weights_ = frames.weights;
  for (Index view = 0; view < frames.views(); ++view) {
    for (Index i = view * pixels; i < (view + 1) * pixels; ++i) {
      frames.values[i] = static_cast<float>((frames.values[i] - offsets_[view]) / ray_unit_);
      if (is_ignored_[view]) frames.weights[i] = 0;
    }
  }
  scan_.sinogram = std::move(frames.values);
  scan_.weights = std::move(frames.weights);
}

void Reprojection::iterate(int steps) {
  for (int step = 0; step < steps; ++step) solver_->step();
  projector_->apply(image(), projection_);
  view_residuals_.assign(measured_.views(), {});
  for (Index line = 0; line < measured_.views() * raster_.rows; ++line) {
    const Index first = line * raster_.cols;
    view_residuals_[line / raster_.rows] += residual_along(
        &projection_[first], &scan_.sinogram[first], &weights_[first], raster_.cols, ray_unit_);
  }
}

void Reprojection::move(std::span<const ViewTransform> sources, std::span<const double> offsets) {
  is_ignored_ = misfits();
  const double fixed =
      has_free_level_ ? 0 : preparation::median(std::vector<float>(offsets.begin(), offsets.end()));
  for (std::size_t view = 0; view < offsets.size(); ++view)
    offsets_[view] -= (offsets[view] - fixed) * ray_unit_;
  take(measured_.moved(sources, raster_));
  solver_->notice_new_rays();
}

std::vector<bool> Reprojection::misfits() const {
  std::vector<float> residuals, contrasts;
  for (const ResidualSums& view : view_residuals_) {
    residuals.push_back(static_cast<float>(residual_of(view)));
    contrasts.push_back(static_cast<float>(std::sqrt(view.contrast / std::max(view.weights, 1.0))));
  }
  const double limit = std::max(tuning::outlying_view * preparation::median(residuals),
                                tuning::lost_view_share * preparation::median(contrasts));
  std::vector<bool> is_off = subject_.is_bad;
  for (std::size_t view = 0; view < residuals.size(); ++view)
    is_off[view] = is_off[view] || residuals[view] > limit;
  return is_off;
}

double Reprojection::misfit() const {
  const Index rows = raster_.rows, cols = raster_.cols;
  double squares = 0, count = 0;
  std::vector<float> across(rows * cols);
  for (const Index view : better_views()) {
    const Index first = view * rows * cols;
    const auto residual = [&](Index i) {
      return weights_[first + i] * (projection_[first + i] - scan_.sinogram[first + i]);
    };
    for (Index row = 0; row < rows; ++row) {
      for (Index i = row * cols + 1; i + 1 < (row + 1) * cols; ++i)
        across[i] = residual(i - 1) + 2 * residual(i) + residual(i + 1);
    }
    for (Index i = 0; i < rows * cols; ++i) {
      const float smooth = across[i < cols ? i : i - cols] + 2 * across[i] +
                           across[i + cols < rows * cols ? i + cols : i];
      squares += smooth * smooth;
      count += weights_[first + i];
    }
  }
  return count > 0 ? ray_unit_ * std::sqrt(squares / count) / 16 : 0;
}

std::vector<Index> Reprojection::better_views() const {
  std::vector<Index> views = preparation::all_of({0, measured_.views()});
  std::erase_if(views, [&](Index view) { return subject_.is_bad[view]; });
  std::ranges::stable_sort(views, {},
                           [&](Index view) { return residual_of(view_residuals_[view]); });
  views.resize(views.size() - views.size() / 10);
  return views;
}

ResidualSums Reprojection::residual() const {
  ResidualSums total;
  for (const Index view : better_views()) total += view_residuals_[view];
  return total;
}

}  // namespace ctrecon::placing

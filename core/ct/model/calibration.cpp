#include "ctrecon/core/ct/model/calibration.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "ctrecon/core/ct/model/disc_support.hpp"
#include "ctrecon/core/ct/model/materials.hpp"

namespace ctrecon {
namespace {

/// Calls visit(name, field) for the numbers that apply.
template <class Fields, class Visit>
void visit_estimates(Fields& calibration, Visit visit) {
  visit("typical_attenuation", calibration.typical_attenuation);
  visit("noise", calibration.noise);
  visit("edge_height", calibration.edge_height);
  if (!calibration.materials.empty()) {
    visit("air_offset", calibration.air_offset);
    visit("hardening_linear", calibration.linearisation[0]);
    visit("hardening_quadratic", calibration.linearisation[1]);
    visit("hardening_cubic", calibration.linearisation[2]);
  }
  if (calibration.disc) {
    visit("disc_x", calibration.disc->x);
    visit("disc_y", calibration.disc->y);
    visit("disc_radius", calibration.disc->radius);
  }
}

/// The wedge lets a coupled model smear its neighbours into a slice of air at no cost in misfit.
void keep_air_slices_empty(ScaledScan& scan, double noise) {
  const Geometry& geometry = scan.geometry;
  const auto rays = static_cast<double>(geometry.views() * geometry.bins);
  for (Index slice = 0; slice < geometry.slices && geometry.slices > 1; ++slice) {
    double sum = 0, largest = 0;
    for (Index view = 0; view < geometry.views(); ++view) {
      for (const double value : std::span(&scan.sinogram(view, slice, 0), geometry.bins)) {
        sum += value;
        largest = std::max(largest, std::abs(value));
      }
    }
    if (largest > 6 * noise || std::abs(sum) > 3 * noise * std::sqrt(rays)) continue;
    if (scan.lower.rank() == 1) expand_bounds(scan);
    const Index first = slice * geometry.grid.rows * geometry.grid.cols;
    for (Index i = first; i < first + geometry.grid.rows * geometry.grid.cols; ++i) {
      scan.lower[i] = scan.upper[i] = std::clamp(0.0F, scan.lower[i], scan.upper[i]);
    }
  }
}

}  // namespace

Calibration Calibration::of(const Settings& settings) {
  Calibration calibration;
  calibration.materials = settings.material_values;
  if (settings.estimates.contains("disc_radius")) calibration.disc.emplace();
  visit_estimates(calibration, [&](const char* name, double& field) {
    if (const auto found = settings.estimates.find(name); found != settings.estimates.end()) {
      field = found->second;
    }
  });
  return calibration;
}

void Calibration::store_in(Settings& settings) const {
  settings.material_values = materials;
  visit_estimates(*this, [&](const char* name, double field) { settings.estimates[name] = field; });
}

ScaledScan calibrated_scan(const PreparedScan& scan, const Calibration& calibration,
                           const MethodOptions& options, const ImagePriors& priors) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  const double unit = calibration.typical_attenuation, pixel = scan.geometry.grid.pixel_size;
  Bounds bounds = options.bounds.value_or(Bounds{-infinity, infinity});
  if (!calibration.materials.empty() && options.bounds) {
    bounds.upper = std::clamp(calibration.materials.back(), bounds.lower, bounds.upper);
  }
  ScaledScan scaled = scale_scan(scan, unit, bounds, priors);
  if (calibration.air_offset != 0 || !calibration.materials.empty()) {
    for (Index i = 0; i < scaled.sinogram.size(); ++i) {
      const double measured = scan.sinogram[i] - calibration.air_offset;
      scaled.sinogram[i] =
          static_cast<float>(linearised(calibration.linearisation, measured) / unit / pixel);
    }
  }
  if (const auto disc = calibration.disc) {
    const Disc in_pixels{disc->x / pixel, disc->y / pixel, disc->radius / pixel};
    confine_to_disc(scaled, in_pixels, calibration.materials.size() == 1 && options.bounds);
  }
  if (options.tau) keep_air_slices_empty(scaled, calibration.noise / unit / pixel);
  return scaled;
}

ModelParameters model_parameters(const MethodOptions& options, const Calibration& calibration,
                                 const Geometry& geometry) {
  const double unit = calibration.typical_attenuation, pixel_size = geometry.grid.pixel_size;
  const AngularCoverage coverage = angular_coverage(geometry.angles);
  ModelParameters model;
  model.tau = options.tau.value() / (unit * pixel_size * pixel_size);
  model.numerator = options.numerator.value();
  model.across_slices = options.couple_slices;
  model.strength = options.ratio_strength.value_or(0);
  model.edge_scale = options.edge_scale.value_or(0);
  if (model.strength > 0) model.plain_norm = options.denominator_norm;
  model.least_edge_height = calibration.edge_height * 0.5;
  model.measured_direction = coverage.start + coverage.arc / 2;
  for (const double value : calibration.materials) model.materials.push_back(value / unit);
  return model;
}

}  // namespace ctrecon

#include "ctrecon/core/ct/calibrate/calibration.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "ctrecon/core/ct/calibrate/disc_support.hpp"
#include "ctrecon/core/ct/calibrate/materials.hpp"
#include "ctrecon/core/ct/methods/method.hpp"

namespace ctrecon {
namespace {

constexpr const char* roughness_name = "slice_roughness";
constexpr const char* sign_name = "sign";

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

}  // namespace

Calibration Calibration::of(const Settings& settings) {
  Calibration calibration;
  calibration.materials = settings.material_values;
  if (settings.estimates.contains("disc_radius")) calibration.disc.emplace();
  const auto read = [&](const char* name, double& field) {
    if (const auto found = settings.estimates.find(name); found != settings.estimates.end())
      field = found->second;
  };
  calibration.is_negative = settings.estimates.contains(sign_name);
  read(roughness_name, calibration.slice_roughness);
  visit_estimates(calibration, read);
  return calibration;
}

void Calibration::store_in(Settings& settings) const {
  settings.material_values = materials;
  visit_estimates(*this, [&](const char* name, double field) { settings.estimates[name] = field; });
  store_slice_roughness(slice_roughness, settings);
  if (is_negative) settings.estimates[sign_name] = -1;
}

bool weighs_slices_by_roughness(const Geometry& geometry, const MethodOptions& options) {
  return geometry.has_independent_slices() && geometry.slices > 1 && couples_slices(options) &&
         !method_entry(options).is_printed;
}

void store_slice_roughness(double roughness, Settings& settings) {
  if (roughness > 0) settings.estimates[roughness_name] = roughness;
}

ScaledScan calibrated_scan(const PreparedScan& scan, const Calibration& calibration,
                           const MethodOptions& options, const ImagePriors& priors) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  const double unit = calibration.unit(), pixel = scan.geometry.grid.pixel_size;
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
  return scaled;
}

double slice_weight_for(const Geometry& geometry, double slice_roughness) {
  const double of_spacing = geometry.grid.pixel_size / geometry.slice_step();
  return slice_roughness > 1 ? std::min(of_spacing, 1 / slice_roughness) : of_spacing;
}

ModelParameters model_parameters(const MethodOptions& options, const Calibration& calibration,
                                 const Geometry& geometry) {
  const double unit = calibration.typical_attenuation, pixel_size = geometry.grid.pixel_size;
  ModelParameters model;
  model.tau = options.tau.value() / (unit * pixel_size * pixel_size);
  model.numerator = options.numerator.value();
  model.slice_weight =
      options.couple_slices ? slice_weight_for(geometry, calibration.slice_roughness) : 0;
  model.is_solid = options.couple_slices && !geometry.has_independent_slices();
  model.strength = options.ratio_strength.value_or(0);
  model.is_plain_tv = !options.ratio_strength;
  model.edge_scale = options.edge_scale.value_or(0);
  if (model.strength > 0) model.plain_norm = plain_norm_of(options);
  model.least_edge_height = calibration.edge_height * tuning::least_edge_share;
  for (const double value : calibration.materials) model.materials.push_back(value / unit);
  return model;
}

Array<std::uint8_t> segment(const Array<float>& image, const Settings& settings) {
  Array<std::uint8_t> labels(image.shape());
  double below = 0;
  for (const double value : settings.material_values) {
    const double threshold = (below + value) / 2;
    for (Index i = 0; i < image.size(); ++i) labels[i] += image[i] > threshold ? 1 : 0;
    below = value;
  }
  return labels;
}

}  // namespace ctrecon

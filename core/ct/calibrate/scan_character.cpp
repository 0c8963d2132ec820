#include "ctrecon/core/ct/calibrate/scan_character.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "ctrecon/core/ct/prepare/statistics.hpp"
#include "ctrecon/core/ct/tuning.hpp"
#include "ctrecon/operators/gradient.hpp"
#include "ctrecon/operators/smoothing.hpp"
#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {

Array<float> blurred_copy(const Array<float>& image, double deviation) {
  Array<float> result(image.shape());
  GaussianBlur<float>(image.shape(), deviation).apply(image, result);
  return result;
}

Array<float> gradient_lengths(const Array<float>& image) {
  Buffer<float> field(2 * image.size());
  Gradient<float>(image.shape(), false).apply(image, field);
  Array<float> lengths(image.shape());
  for (Index i = 0; i < image.size(); ++i) {
    lengths[i] = std::sqrt(field[i] * field[i] + field[i + image.size()] * field[i + image.size()]);
  }
  return lengths;
}

namespace {

double ratio_or_zero(double above, double below) { return below > 0 ? above / below : 0; }

}  // namespace

RayNoise measure_ray_noise(const PreparedScan& scan) {
  const Array<float>& rays = scan.sinogram;
  const Index bins = scan.geometry.bins;
  const auto [lowest, highest] = std::ranges::minmax(rays);
  const float peak = std::max(highest, -lowest);
  std::vector<float> everywhere, in_shadow;
  for (Index i = 2; i + 2 < rays.size(); ++i) {
    const float weight = scan.weights.empty() ? 1 : scan.weights[i];
    if (i % bins < 2 || i % bins >= bins - 2 || weight == 0) continue;
    // A fourth difference passes white noise, times the root of 70, and little else.
    const float difference =
        rays[i - 2] + rays[i + 2] - 4 * (rays[i - 1] + rays[i + 1]) + 6 * rays[i];
    everywhere.push_back(std::abs(difference) * std::sqrt(weight / 70) /
                         static_cast<float>(scan.noise_shown));
    if (std::abs(rays[i]) > tuning::shadow_share * peak) in_shadow.push_back(everywhere.back());
  }
  constexpr double gaussian_lowest_tenth = 0.1257;
  return {preparation::robust_deviation(std::move(in_shadow)),
          preparation::quantile(std::move(everywhere), 0.1) / gaussian_lowest_tenth};
}

double typical_attenuation(const PreparedScan& scan) {
  const Geometry& geometry = scan.geometry;
  const double spacing = geometry.ray_spacing();
  double masses = 0, areas = 0, all_mass = 0, all_energy = 0;
  for (Index row = 0; row < geometry.views() * geometry.rows(); ++row) {
    double mass = 0, energy = 0;
    for (const double value : std::span(&scan.sinogram[row * geometry.bins], geometry.bins)) {
      mass += std::abs(value) * spacing;
      energy += value * value * spacing;
    }
    if (energy == 0) continue;
    all_mass += mass;
    all_energy += energy;
    const double radius = 16 / (3 * std::numbers::pi * std::numbers::pi) * mass * mass / energy;
    // Weighted by energy, so that slices of air do not count.
    masses += energy * mass;
    areas += energy * std::numbers::pi * radius * radius;
  }
  if (!(areas > 0)) return 0;
  if (!geometry.looks_through_slices()) return masses / areas;
  // A plate is thinner than that disc, since it lies within the slices.
  const double path = static_cast<double>(geometry.slices) * geometry.slice_step() /
                      std::abs(geometry.central_ray(geometry.views() / 2)[2]);
  return std::max(masses / areas, all_energy / all_mass / path);
}

Bounds bounds_shown_by(const PreparedScan& scan) {
  Array<float> rows = scan.sinogram;
  rows.reshape({rows.size() / scan.geometry.bins, scan.geometry.bins});
  const preparation::Levels levels = preparation::levels_of(preparation::smooth_rows(rows, 2));
  const double noise =
      preparation::noise_in(rows, {0, std::min<Index>(rows.extent(0), 32)}, {0, rows.extent(1)});
  const double limit = std::max(tuning::signed_share * (levels.high - levels.low),
                                tuning::signed_deviations * noise);
  if (levels.low >= -limit) return {};
  // Closing the other side takes more evidence than opening one.
  return {-HUGE_VAL, levels.high > std::max(limit / 5, 2 * noise) ? HUGE_VAL : 0};
}

double partial_step_share(const Array<float>& image) {
  Buffer<float> field(2 * image.size());
  Gradient<float>(image.shape(), false).apply(image, field);
  double partial = 0, total = 0;
  for (Index i = 0; i + image.extent(2) < std::ssize(field); ++i) {
    const float step = field[i], next = field[i + (i < image.size() ? 1 : image.extent(2))];
    total += std::abs(step);
    if (step * next > 0) partial += std::min(std::abs(step), std::abs(next));
  }
  return ratio_or_zero(partial, total);
}

ImageCharacter measure_image(const Array<float>& image) {
  const Array<float> lengths = gradient_lengths(image);
  const Array<float> softened = gradient_lengths(blurred_copy(image, 1));
  const Array<float> blurred = blurred_copy(image, tuning::usual_edge_scale);
  const Array<float> edges = gradient_lengths(blurred);
  std::vector<float> in_object;
  double detail = 0;
  for (Index i = 0; i < image.size(); ++i) {
    if (std::abs(blurred[i]) <= tuning::matter_value) continue;
    in_object.push_back(lengths[i]);
    detail += softened[i];
  }
  const double wide_blur =
      std::clamp(std::sqrt(static_cast<double>(in_object.size())) / tuning::object_widths_per_blur,
                 tuning::usual_edge_scale, tuning::widest_blur);
  const auto blurred_energy = [&](double deviation) {
    const Array<float> gradient = gradient_lengths(blurred_copy(image, deviation));
    return inner_product(gradient, gradient);
  };
  const auto area = static_cast<double>(in_object.size());
  const double mean = ratio_or_zero(std::accumulate(in_object.begin(), in_object.end(), 0.0), area);
  return {ratio_or_zero(inner_product(lengths, lengths), inner_product(softened, softened)),
          ratio_or_zero(preparation::median(std::move(in_object)), mean),
          ratio_or_zero(blurred_energy(wide_blur), blurred_energy(2 * wide_blur)),
          ratio_or_zero(detail, area),
          ratio_or_zero(inner_product(edges, edges),
                        std::accumulate(lengths.begin(), lengths.end(), 0.0))};
}

}  // namespace ctrecon

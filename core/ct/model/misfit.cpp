#include "ctrecon/core/ct/model/misfit.hpp"

#include <algorithm>
#include <cmath>
#include <random>
#include <utility>

#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {
namespace {

/// Above this frequency neighbouring views no longer overlap, and P'P stops falling.
double ramp_limit_of(const Geometry& geometry) {
  const double width = static_cast<double>(std::max(geometry.grid.rows, geometry.grid.cols));
  const double step = angular_coverage(geometry.angles).step;
  return step > 0 ? geometry.ray_spacing() / (width * step) : 0;
}

/// Returns use(weight), where weight(i) is that of ray i. Unweighted scans get loops of their own.
template <class Use>
auto with_weights(const ScaledScan& scan, Use use) {
  if (scan.weights.empty()) return use([](Index /*ray*/) { return 1.0F; });
  return use([weights = scan.weights.data()](Index ray) { return weights[ray]; });
}

}  // namespace

Misfit::Misfit(const ScaledScan& scan)
    : scan_(scan),
      ramp_limit_(ramp_limit_of(scan.geometry)),
      filter_(scan.geometry.bins, scan.geometry.bins / 8 + 1,
              [this](double w) { return ramp(w); }) {}

double Misfit::ramp(double frequency) const {
  return std::max(std::min(frequency, ramp_limit_), 0.5 / static_cast<double>(scan_.geometry.bins));
}

double Misfit::value(std::span<const float> projection) const {
  return with_weights(scan_, [&](auto weight) {
    return sum_over(std::ssize(projection), [=, measured = scan_.sinogram.data()](Index i) {
      const float residual = projection[i] - measured[i];
      return weight(i) * residual * residual / 2;
    });
  });
}

void Misfit::add_slope(std::span<const float> projection, double /*smoothing*/,
                       std::span<const float> /*cache*/, double factor,
                       std::span<float> sum) const {
  with_weights(scan_, [&, scale = static_cast<float>(factor)](auto weight) {
    for_each_index(std::ssize(sum), [=, measured = scan_.sinogram.data()](Index i) {
      sum[i] += scale * weight(i) * (projection[i] - measured[i]);
    });
  });
}

// |P'W R W P| by a few power iterations.
double Misfit::squared_norm(const LinearOperator<float>* projector) const {
  constexpr int power_iterations = 5;
  filter_.set_response([this](double frequency) { return ramp(frequency); });
  filters_step_ = 0;
  Buffer<float> image(projector->input_size()), rays(projector->output_size());
  const auto weigh_rays = [&] {
    for_each_index(scan_.weights.size(), [ray = rays.data(), weight = scan_.weights.data()](
                                             Index i) { ray[i] *= std::sqrt(weight[i]); });
  };
  // The constant part reaches the lowest frequencies, where a cut-off detector raises the norm.
  std::minstd_rand random;
  for (float& value : image) value = static_cast<float>(random() % 1024) / 512 - 0.7F;
  double length = std::sqrt(inner_product(image, image)), growth = 0, previous_growth = 0;
  for (int i = 0; i < power_iterations && length > 0; ++i) {
    for_each_index(std::ssize(image),
                   [=, x = image.data()](Index k) { x[k] = static_cast<float>(x[k] / length); });
    projector->apply(image, rays);
    weigh_rays();
    filter_.apply(rays);
    weigh_rays();
    projector->apply_adjoint(rays, image);
    length = std::sqrt(inner_product(image, image));
    previous_growth = std::exchange(growth, length);
  }
  // The estimates rise towards the norm; allow for what is left of the rise.
  return growth > 0 ? growth + 2 * (growth - previous_growth) : 1;
}

// With M = step R and r = W (p - b): z' = (I + M)^-1 (z + M r) = z + M (I + M)^-1 (r - z), so one
// pass of a filter is enough.
void Misfit::advance_dual(std::span<const float> projection, double step, double relaxation,
                          std::span<float> dual) const {
  if (std::exchange(filters_step_, step) != step) {
    filter_.set_response([&](double w) { return step * ramp(w) / (1 + step * ramp(w)); });
  }
  // The filter takes rows in pairs, and each pair is finished while it is in the cache.
  const Index pair = 2 * scan_.geometry.bins;
  const auto share = static_cast<float>(relaxation);
  with_weights(scan_, [&](auto weight) {
    for_each_part(std::ssize(dual), pair, [&](IndexRange part) {
      float* const rays = thread_scratch<1>(part.size())[0];
      for_each_in_range(part, [=, measured = scan_.sinogram.data()](Index i) {
        rays[i - part.first] = std::sqrt(weight(i)) * (projection[i] - measured[i]) - dual[i];
      });
      filter_.apply({rays, static_cast<std::size_t>(part.size())});
      for_each_in_range(
          part, [=](Index i) { dual[i] = flushed(dual[i] + share * rays[i - part.first]); });
    });
  });
}

void Misfit::add_dual_slope(std::span<const float> dual, std::span<float> sum) const {
  with_weights(scan_, [&](auto weight) {
    for_each_index(std::ssize(sum), [=](Index i) { sum[i] += std::sqrt(weight(i)) * dual[i]; });
  });
}

}  // namespace ctrecon

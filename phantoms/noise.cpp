#include "ctrecon/phantoms/noise.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "ctrecon/operators/error.hpp"
#include "ctrecon/phantoms/random.hpp"

namespace ctrecon {
namespace {

double peak_magnitude(std::span<const float> sinogram) {
  float peak = 0;
  for (const float value : sinogram) peak = std::max(peak, std::abs(value));
  return peak;
}

}  // namespace

void add_gaussian_noise(std::span<float> sinogram, double level, std::uint64_t seed) {
  if (!std::isfinite(level) || level < 0) {
    throw InputError(fmt::format("--noise is {}; it must be 0 or more", level));
  }
  if (level == 0) return;
  const double deviation = level * peak_magnitude(sinogram);
  Random random(seed);
  for (float& value : sinogram) value = static_cast<float>(value + deviation * random.normal());
}

void add_poisson_noise(std::span<float> sinogram, double photons, std::uint64_t seed) {
  constexpr double most_photons = 1e12;  // Beyond this, the rejection test loses its precision.
  if (std::isnan(photons) || photons < 1 || photons > most_photons) {
    throw InputError(fmt::format("--photons is {}; it must be from 1 to 1e12", photons));
  }
  constexpr double deepest = 3;
  const double scale = deepest / std::max(deepest, peak_magnitude(sinogram));
  Random random(seed);
  for (float& value : sinogram) {
    if (!std::isfinite(value)) throw InputError("--photons needs finite line integrals");
    const double count = random.poisson(photons * std::exp(-scale * value));
    // Half a photon stands in for none, whose logarithm is infinite.
    value = static_cast<float>(std::log(photons / std::max(count, 0.5)) / scale);
  }
}

}  // namespace ctrecon

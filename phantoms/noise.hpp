#pragma once

#include <cstdint>
#include <span>

namespace ctrecon {

/// Adds noise of deviation `level` times the sinogram's largest value.
void add_gaussian_noise(std::span<float> sinogram, double level, std::uint64_t seed);

/// Replaces each line integral by what counting would measure, with `photons` sent along each ray.
/// A phantom in pixel units would be opaque, so a sinogram whose largest value exceeds 3 is scaled
/// to 3 (5% transmission) for the draw, and scaled back.
void add_poisson_noise(std::span<float> sinogram, double photons, std::uint64_t seed);

}  // namespace ctrecon

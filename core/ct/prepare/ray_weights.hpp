#pragma once

#include "ctrecon/operators/array.hpp"

namespace ctrecon::preparation {

/// Whether the darkest rays of a (view, bin) sinogram are clearly noisier than the brightest.
bool shows_counting_noise(const Array<float>& sinogram);

/// The square root of each ray's smoothed transmission, and at least 1/4. Counting statistics ask
/// for the transmission itself, but rough or very uneven weights slow the solvers down.
Array<float> counting_weights(const Array<float>& sinogram);

}  // namespace ctrecon::preparation

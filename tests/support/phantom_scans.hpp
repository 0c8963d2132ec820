#pragma once

#include <algorithm>

#include "ctrecon/core/ct/metrics.hpp"
#include "ctrecon/core/ct/solve.hpp"
#include "ctrecon/phantoms/noise.hpp"
#include "ctrecon/phantoms/phantom.hpp"

namespace ctrecon::testing {

/// A noisy scan of shapes in closed form, with their image.
struct PhantomScan {
  PreparedScan scan;
  Array<float> truth;

  PhantomScan(const Phantom& phantom, const Geometry& geometry, double noise = 0.003)
      : scan{geometry, exact_sinogram(phantom, geometry), {}},
        truth(sample_phantom(phantom, geometry.grid.rows, geometry.slices, 4)) {
    add_gaussian_noise(scan.sinogram, noise, 1);
  }

  Solution solve_with(const MethodOptions& options, const ImagePriors& priors = {}) const {
    return solve(scan, choose_settings(scan, options, priors).settings, priors);
  }

  double error_of(const Array<float>& image) const {
    return compare_images(image, truth).relative_error;
  }
  double error_with(const MethodOptions& options) const {
    return error_of(solve_with(options).image);
  }
};

inline Geometry wedge_geometry(Index size, double arc = 90, Index views = 46) {
  return parallel_geometry(size, size + 8, angles_from_degrees(20, 20 + arc, views));
}

inline MethodOptions method_options(Method method, std::optional<int> iterations = std::nullopt) {
  MethodOptions options;
  options.method = method;
  options.iterations = iterations;
  return options;
}

/// An off-centre disc of value 1 and radius 0.8 with three holes, filled to `filling`.
inline Phantom disc_with_holes(double filling = 0) {
  return {{{1, 0.8, 0.8, 0.06, -0.04},
           {filling - 1, 0.25, 0.14, 0.3, 0.25, 40},
           {filling - 1, 0.12, 0.22, -0.3, 0.1, -20},
           {-1, 0.16, 0.16, 0.1, -0.45}},
          {}};
}

}  // namespace ctrecon::testing

#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "ctrecon/core/ct/metrics.hpp"
#include "ctrecon/core/ct/scan.hpp"
#include "ctrecon/phantoms/catalogue.hpp"
#include "ctrecon/phantoms/noise.hpp"

namespace ctrecon::testing {

struct ExampleScan {
  Phantom phantom = make_phantom("ellipses", 1);
  Index size = 96;
  Index bins = 136;
  Index slices = 1;
  double arc = 120;  ///< Degrees.
  Index views = 61;
  std::optional<double> center = std::nullopt;
  double noise = 0;
};

/// Exact projections that peak at 2, as a measured scan might. Only angles and size are stated.
inline Scan scan_of(const ExampleScan& example) {
  Geometry geometry = parallel_geometry(example.size, example.bins,
                                        angles_from_degrees(0, example.arc, example.views));
  geometry.slices = example.slices;
  geometry.center = example.center.value_or(geometry.center);
  Scan scan;
  scan.header = {example.views, example.slices, example.bins, {}, {}, {}};
  scan.header.geometry.angles = geometry.angles;
  scan.header.geometry.size = example.size;
  scan.values = exact_sinogram(example.phantom, geometry);
  add_gaussian_noise(scan.values, example.noise, 1);
  const float peak = std::ranges::max(scan.values);
  for (float& value : scan.values) value *= 2 / peak;
  return scan;
}

/// What a detector would count behind these line integrals.
inline Scan as_counts(Scan scan, float open_beam = 1000) {
  for (float& value : scan.values) value = open_beam * std::exp(-value);
  scan.header.kind = DataKind::counts;
  return scan;
}

inline double relative_error(const Array<float>& values, const Array<float>& expected) {
  return compare_images(values, expected).relative_error;
}

inline double largest_difference(const Array<float>& a, const Array<float>& b) {
  if (a.shape() != b.shape()) return INFINITY;
  double largest = 0;
  for (Index i = 0; i < a.size(); ++i) {
    const double difference = std::abs(a[i] - b[i]);
    if (!(difference <= largest)) largest = std::isnan(difference) ? INFINITY : difference;
  }
  return largest;
}

}  // namespace ctrecon::testing

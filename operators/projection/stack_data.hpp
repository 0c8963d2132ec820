#pragma once

// What the kernels for a stack read and write; see kernels.hpp.

#include <cstddef>
#include <cstdint>

namespace ctrecon::kernels {

/// So many slices lie side by side in each pixel and each ray, and fill one cache line.
constexpr int sheaf_slices = 16;

constexpr int band_lines = 32;
/// The pixels on each side of a band's lines. A ray may meet the image on just one of them.
constexpr int band_margin = band_lines + 2;

/// It crosses line i at pixel start + i slope.
struct StackRay {
  double start;
  double slope;
};

/// So many values of 0 lie before and after each run's.
constexpr int run_guard = 2;

/// Rays first to last - 1, of one view, in the order in which they cross the lines.
struct RayRun {
  std::ptrdiff_t first;
  std::ptrdiff_t last;
  double pitch;  ///< In pixels along a line, if the rays are parallel.
};

/// Runs with similar slopes are neighbours.
struct RayRuns {
  const StackRay* rays;
  const RayRun* runs;
  std::ptrdiff_t count;
};

/// Some lines of a sheaf of slices, as (line, pixel, slice).
struct Band {
  float* pixels;        ///< Pixel 0 of its first line.
  std::int32_t stride;  ///< In pixels.
  std::int32_t width;
  std::int32_t first_line;
};

struct StackSet {
  /// Adds each ray's sum over the band to `sums`, which are (ray, slice).
  void (*sum_band)(const RayRuns& runs, const Band& band, float* sums);
  /// Its transpose.
  void (*spread_band)(const RayRuns& runs, const Band& band, const float* values);
  /// The same, faster, for Joseph's kernel and parallel rays whose pitch is at least 1.
  void (*collect_band)(const RayRuns& runs, const Band& band, const float* values);
};

}  // namespace ctrecon::kernels

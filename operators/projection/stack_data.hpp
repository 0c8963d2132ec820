#pragma once

// What the kernels for a stack read and write; see kernels.hpp.

#include <cstddef>
#include <cstdint>

namespace ctrecon::kernels {

/// A sheaf is some slices that lie side by side in each pixel and each ray. The more there are, the
/// less a ray's pixels and weights cost; but its sums must fit in the registers, and its pixels in
/// the first-level cache.
constexpr int most_sheaf_vectors = 4;
constexpr int most_sheaf_slices = 32;

constexpr int band_lines = 32, half_band = band_lines / 2;
/// From a band's first line to its middle.
constexpr double half_height = half_band - 0.5;
/// The pixels on each side of a band's lines, which stand for all that lies outside the image.
constexpr int band_margin = 6;

/// It crosses line i at pixel start + i slope.
struct StackRay {
  double start;
  double slope;
};

/// Rays first to last - 1, of one view, in the order in which they cross the lines.
struct RayRun {
  std::ptrdiff_t first;
  std::ptrdiff_t last;
};

/// Runs with similar slopes are neighbours.
struct RayRuns {
  const StackRay* rays;
  const RayRun* runs;
  std::ptrdiff_t count;
};

/// Numbers first to last - 1.
struct Interval {
  int first;
  int last;
};

/// A view of parallel rays. Ray r crosses line i at pixel start + r pitch + i slope.
struct EvenRays {
  double start;
  double slope;
  double pitch;   ///< At least 1.
  double length;  ///< Inside one line.
  Interval wanted = {};
  int place = 0;  ///< Of the first wanted ray among the values.
};

constexpr int most_sheared_views = 64;
/// The projection's scratch memory is a ring of tables, one for each of so many columns.
constexpr int ring_columns = 24, table_rows = band_lines + 4;
constexpr int ramp_scratch_size = ring_columns * table_rows * most_sheaf_slices;

/// Views whose slopes are within 1/2 of the shear.
struct ShearedViews {
  const EvenRays* views;
  int count;
  int shear;
};

/// Some lines of a sheaf. Steps are in values.
struct Band {
  float* pixels;  ///< Its first pixel.
  std::int32_t line_step;
  std::int32_t pixel_step;
  std::int32_t width;
  std::int32_t lines;  ///< In the image. Up to `band_lines`, any further ones are spare.
  std::int32_t first_line;
  std::int32_t first_pixel;  ///< 0, except in a piece of a band.
};

/// The kernels for sheaves of one size.
struct SheafSet {
  /// Adds each ray's sum over the band to `sums`, which are (ray, slice).
  void (*sum_band)(const RayRuns& runs, const Band& band, float* sums);
  /// Its transpose.
  void (*spread_band)(const RayRuns& runs, const Band& band, const float* values);
  /// The same two, faster, for Joseph's kernel and parallel rays. They apply the rays' lengths.
  void (*sum_ramps)(const ShearedViews& views, const Band& band, float* scratch, float* sums);
  void (*spread_ramps)(const ShearedViews& views, const Band& band, const float* values);
};

struct StackSet {
  SheafSet by_vectors[most_sheaf_vectors];  ///< For 1, 2, ... vectors of slices.
};

}  // namespace ctrecon::kernels

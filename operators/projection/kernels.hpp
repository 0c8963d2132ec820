#pragma once

// What the vector kernels read and write. The kernels are compiled with wider instructions than the
// rest, so they share only plain data with it: an inline function might be linked from their copy.

#include <cstddef>
#include <cstdint>

#include "ctrecon/operators/projection/stack_data.hpp"
#include "ctrecon/operators/projection/volume_kernels.hpp"

namespace ctrecon::kernels {

/// Positions are fixed-point numbers. Unlike floats they are as precise at pixel 2000 as at pixel
/// 0, and they add exactly. In 32 bits they wrap at 16, which is enough to index one vector.
constexpr int fraction_bits = 28;
constexpr std::int64_t one = std::int64_t{1} << fraction_bits;

/// Bundles start and end at multiples of this many lines.
constexpr int line_group = 16;

/// The pixels on each side of a strip's lines. A bundle may start a group of lines before it enters
/// the image, and is up to 16 pixels wide.
constexpr int strip_margin = 48;
constexpr int strip_lines = 32;

/// Neighbouring rays of one view, one per lane, that cross each line within one vector of pixels.
struct Bundle {
  /// Its window on line i starts at pixel floor(window_start + i window_slope) - strip_margin.
  float window_start;
  float window_slope;
  std::int32_t first_line;
  std::int32_t last_line;  ///< Excluded.
  /// On line first_line + i the rays are pitch + i pitch_slope pixels apart on average.
  float pitch;
  float pitch_slope;
  /// The most, in pitches, by which a ray departs from even spacing from the window's start.
  float unevenness;
  std::int32_t lead_lane;  ///< The ray with the lowest positions: the first or the last in use.
};

struct Bundles {
  const Bundle* bundles;
  const std::uint32_t* rays;  ///< Per bundle, a vector of starts and a vector of slopes.
  std::ptrdiff_t count;
};

/// Some lines of an image. Between pixels j and j + 1 the image is level[j] + share rise[j].
/// The adjoint sums the coefficients of the same two terms.
struct Strip {
  float* level;  ///< The start of the first line's margin.
  float* rise;
  std::int32_t stride;  ///< A multiple of 16.
  std::int32_t first_line;
};

/// Parallel rays, evenly spaced and at least a pixel apart along a line, so that at most one passes
/// between two neighbouring pixels. With t = origin + i line_step - j pixel_step, the first ray at
/// or after pixel j of line i has its value at index floor(t), and is frac(t) ray spacings away.
struct Comb {
  std::int64_t origin;  ///< For the lane with the lowest t.
  std::int64_t line_step;
  std::uint32_t pixel_step;
  float pixel_step_in_rays;
  /// The line kernel's share is clamp(share_gain frac(t) + share_offset, 0, 1).
  float share_gain;
  float share_offset;
};

struct Combs {
  const Comb* combs;
  const std::uint32_t* lane_offsets;  ///< Per comb, a vector: each line's t above the lowest.
  const float* values;
  std::ptrdiff_t count;
};

/// Like Strip, but for one vector of lines, which lie in the lanes.
struct Columns {
  float* level;  ///< The vector of pixel -1.
  float* rise;
  std::int32_t count;  ///< A multiple of column_group.
  std::int32_t first_line;
};

constexpr int column_group = 12;

/// How far before its window, in values, the kernel asks for a comb's next cache line.
constexpr int prefetch_distance = 32;

/// Pixel `col` of an image row falls on the detector at
///   center + (across + col across_step) / (depth + col depth_step).
struct RowOnDetector {
  float center;
  float across;
  float across_step;
  float depth;
  float depth_step;
};

/// `smear` moves positions to at least 1 after the first bin and this far before the end.
constexpr int smear_margin = 18;

/// The kernels for one instruction set and one ProjectorKernel.
struct Set {
  int lanes;
  int pixels_per_window;  ///< How many pixels of a line share one load of a comb's values.
  float rise_unit;        ///< What the transposes' sums in `rise` must be multiplied by.
  /// Adds each ray's sum over the strip to its lane in `sums`, one vector per bundle.
  void (*project)(const Bundles& bundles, const Strip& strip, float* sums);
  /// The transpose of `project`.
  void (*scatter)(const Bundles& bundles, const Strip& strip, const float* values);
  /// The same transpose, faster, for parallel rays.
  void (*collect)(const Combs& combs, const Columns& columns);
  /// Adds one view, interpolated at each pixel's own position and weighted by 1 / depth^2, to a
  /// row.
  void (*smear)(const float* values, int bins, RowOnDetector row, int cols, float* pixels);
  StackSet stack;
  VolumeSet volume;
};

Set portable(bool exact_lengths);
Set avx2(bool exact_lengths);
Set avx512(bool exact_lengths);

}  // namespace ctrecon::kernels

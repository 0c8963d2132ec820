#pragma once

#include <array>
#include <limits>
#include <optional>
#include <span>

#include "ctrecon/operators/array.hpp"

namespace ctrecon {

/// How close an image x is to a reference r of n pixels. The range is max r - min r.
struct Metrics {
  double rmse = 0;            ///< |x - r| / sqrt(n)
  double rmse_paper = 0;      ///< |x - r| / n, which the paper calls RMSE.
  double relative_error = 0;  ///< |x - r| / |r|
  double psnr = 0;            ///< 20 log10(range / rmse); infinite for equal images.
  /// Wang et al. (2004) with a Gaussian window of 1.5 pixels, averaged over the slices.
  /// Unset for an image narrower than the window's 11 pixels.
  std::optional<double> ssim;
  /// Matthews correlation. Set when each image holds at most one value besides 0.
  std::optional<double> matthews;
};

/// Finds a reference's range, which PSNR and SSIM need beforehand, from its parts.
class ValueRange {
 public:
  void add(std::span<const float> values);
  /// For constant values, their size; 1 if that is 0 too.
  double width() const;

 private:
  float lowest_ = std::numeric_limits<float>::infinity();
  float highest_ = -std::numeric_limits<float>::infinity();
};

/// Scores a volume slab by slab.
class MetricsAccumulator {
 public:
  explicit MetricsAccumulator(double reference_range) : range_(reference_range) {}

  /// Takes (row, col) or (slice, row, col). Throws InputError if the shapes differ.
  void add(const Array<float>& image, const Array<float>& reference);
  Metrics result() const;

 private:
  void count_labels(float image, float reference);

  double range_;
  Index pixels_ = 0;
  double squared_error_ = 0;
  double squared_reference_ = 0;
  Index windows_ = 0;
  double similarity_ = 0;
  bool binary_ = true;
  std::array<float, 2> foreground_{};  ///< The image's and the reference's non-zero value.
  std::array<std::array<Index, 2>, 2> confusion_{};
};

Metrics compare_images(const Array<float>& image, const Array<float>& reference);

}  // namespace ctrecon

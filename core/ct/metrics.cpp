#include "ctrecon/core/ct/metrics.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

constexpr Index ssim_window = 11;
using SsimWeights = std::array<double, ssim_window>;

SsimWeights ssim_weights() {
  SsimWeights weights{};
  double total = 0;
  for (Index i = 0; i < ssim_window; ++i) {
    weights[i] = std::exp(-0.5 * std::pow((static_cast<double>(i) - 5) / 1.5, 2));
    total += weights[i];
  }
  for (double& weight : weights) weight /= total;
  return weights;
}

/// Weighted means of the image x, the reference r and their products.
struct LocalMoments {
  double x = 0;
  double r = 0;
  double squares = 0;  ///< x^2 + r^2
  double product = 0;

  void add(double weight, const LocalMoments& other) {
    x += weight * other.x;
    r += weight * other.r;
    squares += weight * other.squares;
    product += weight * other.product;
  }

  double similarity(double range) const {
    const double c1 = 0.01 * 0.01 * range * range;
    const double c2 = 0.03 * 0.03 * range * range;
    const double mean_squares = x * x + r * r;
    return (2 * x * r + c1) * (2 * (product - x * r) + c2) /
           ((mean_squares + c1) * (squares - mean_squares + c2));
  }
};

/// The sum of the similarities of all windows that lie wholly inside one slice.
double similarity_sum(const float* image, const float* reference, Index rows, Index cols,
                      double range) {
  const SsimWeights weights = ssim_weights();
  std::vector<LocalMoments> columns(cols);
  double sum = 0;
  for (Index top = 0; top + ssim_window <= rows; ++top) {
    std::ranges::fill(columns, LocalMoments{});
    for (Index i = 0; i < ssim_window; ++i) {
      for (Index col = 0; col < cols; ++col) {
        const double x = image[(top + i) * cols + col];
        const double r = reference[(top + i) * cols + col];
        columns[col].add(weights[i], {x, r, x * x + r * r, x * r});
      }
    }
    for (Index left = 0; left + ssim_window <= cols; ++left) {
      LocalMoments window;
      for (Index i = 0; i < ssim_window; ++i) window.add(weights[i], columns[left + i]);
      sum += window.similarity(range);
    }
  }
  return sum;
}

// In double, since the product of the four margins overflows 64-bit integers.
double matthews_of(const std::array<std::array<Index, 2>, 2>& confusion) {
  const auto both = static_cast<double>(confusion[1][1]);
  const auto neither = static_cast<double>(confusion[0][0]);
  const auto extra = static_cast<double>(confusion[1][0]);
  const auto missed = static_cast<double>(confusion[0][1]);
  const double margins = (both + extra) * (both + missed) * (neither + extra) * (neither + missed);
  return margins == 0 ? 0 : (both * neither - extra * missed) / std::sqrt(margins);
}

}  // namespace

void ValueRange::add(std::span<const float> values) {
  for (const float value : values) {
    lowest_ = std::min(lowest_, value);
    highest_ = std::max(highest_, value);
  }
}

double ValueRange::width() const {
  if (highest_ > lowest_) return static_cast<double>(highest_) - lowest_;
  return highest_ == lowest_ && highest_ != 0 ? std::abs(highest_) : 1;
}

void MetricsAccumulator::add(const Array<float>& image, const Array<float>& reference) {
  const Shape shape = as_volume_shape(image.shape());
  if (shape != as_volume_shape(reference.shape())) {
    throw InputError(fmt::format("the image is {} but the reference is {}; they must be the same",
                                 to_string(image.shape()), to_string(reference.shape())));
  }
  pixels_ += image.size();
  for (Index i = 0; i < image.size(); ++i) {
    const double truth = reference[i];
    squared_error_ += (image[i] - truth) * (image[i] - truth);
    squared_reference_ += truth * truth;
    if (binary_) count_labels(image[i], reference[i]);
  }
  const Index rows = shape[1];
  const Index cols = shape[2];
  if (std::min(rows, cols) < ssim_window) return;
  for (Index start = 0; start < image.size(); start += rows * cols) {
    similarity_ += similarity_sum(&image[start], &reference[start], rows, cols, range_);
    windows_ += (rows - ssim_window + 1) * (cols - ssim_window + 1);
  }
}

void MetricsAccumulator::count_labels(float image, float reference) {
  const std::array values{image, reference};
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (foreground_[i] == 0) foreground_[i] = values[i];
    if (values[i] != 0 && values[i] != foreground_[i]) binary_ = false;
  }
  ++confusion_[image != 0 ? 1 : 0][reference != 0 ? 1 : 0];
}

Metrics MetricsAccumulator::result() const {
  if (pixels_ == 0) throw InputError("there are no pixels to compare");
  const double error = std::sqrt(squared_error_);
  const auto pixels = static_cast<double>(pixels_);
  Metrics metrics;
  metrics.rmse = error / std::sqrt(pixels);
  metrics.rmse_paper = error / pixels;
  metrics.relative_error = error == 0 ? 0 : error / std::sqrt(squared_reference_);
  metrics.psnr = 20 * std::log10(range_ / metrics.rmse);
  if (windows_ > 0) metrics.ssim = similarity_ / static_cast<double>(windows_);
  if (binary_) metrics.matthews = matthews_of(confusion_);
  return metrics;
}

Metrics compare_images(const Array<float>& image, const Array<float>& reference) {
  ValueRange range;
  range.add(reference);
  MetricsAccumulator accumulator(range.width());
  accumulator.add(image, reference);
  return accumulator.result();
}

}  // namespace ctrecon

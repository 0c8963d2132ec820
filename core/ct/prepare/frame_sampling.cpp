#include "ctrecon/core/ct/prepare/frame_sampling.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "ctrecon/operators/catmull_rom.hpp"

namespace ctrecon::preparation {
namespace {

/// The four pixels around a position along one axis.
struct CubicTaps {
  std::array<Index, 4> pixels{};
  std::array<float, 4> weights{};

  CubicTaps(double position, Index count) {
    position = std::clamp(position, 0.0, static_cast<double>(count - 1));
    const auto below = static_cast<Index>(position);
    pixels = {std::max<Index>(below - 1, 0), below, std::min(below + 1, count - 1),
              std::min(below + 2, count - 1)};
    weights = catmull_rom_weights(static_cast<float>(position - static_cast<double>(below)));
  }
};

}  // namespace

SampledLine line_behind(const ViewTransform& source, Index row, Index rows, Index cols) {
  const FramePoint middle{static_cast<double>(cols - 1) / 2, static_cast<double>(rows - 1) / 2};
  const FramePoint start = source({-middle.x, static_cast<double>(row) - middle.y});
  return {{start.x + middle.x, start.y + middle.y}, {source.a11, source.a21}};
}

void add_interpolated(const FrameRows& frame, const SampledLine& line, std::span<float> sums) {
  for (Index i = 0; i < std::ssize(sums); ++i) {
    const FramePoint point = line.at(i);
    const CubicTaps across(point.x, frame.cols), along(point.y, frame.rows);
    for (std::size_t j = 0; j < 4; ++j) {
      const Index row = along.pixels[j] - frame.held.first;
      if (row < 0 || row >= frame.held.size() || along.weights[j] == 0) continue;
      const float* values = frame.values + row * frame.cols;
      float sum = 0;
      for (std::size_t k = 0; k < 4; ++k) sum += across.weights[k] * values[across.pixels[k]];
      sums[i] += along.weights[j] * sum;
    }
  }
}

double variance_shown_after(const SampledLine& line) {
  // The correlations of a fourth difference's weights, over their sum of squares.
  constexpr std::array<double, 4> overlap{1, -56.0 / 70, 28.0 / 70, -8.0 / 70};
  constexpr Index points = 16;
  const auto taps_at = [](double position) {
    return CubicTaps(1 + position - std::floor(position), 4).weights;
  };
  double sum = 0;
  for (Index point = 0; point < points; ++point) {
    const std::array<float, 4> across = taps_at(line.at(7 * point).x),
                               along = taps_at(line.at(7 * point).y);
    double in_row = 0, between_rows = 0;
    for (int i = 0; i < 4; ++i) {
      between_rows += along[i] * along[i];
      for (int j = 0; j < 4; ++j) in_row += across[i] * across[j] * overlap[std::abs(i - j)];
    }
    sum += in_row * between_rows;
  }
  return sum / points;
}

void take_nearest(const FrameRows& frame, const SampledLine& line, std::span<float> values) {
  for (Index i = 0; i < std::ssize(values); ++i) {
    const double x = line.at(i).x + 0.5, y = line.at(i).y + 0.5;
    if (x < 0 || y < 0 || x >= static_cast<double>(frame.cols) ||
        y >= static_cast<double>(frame.rows)) {
      values[i] = 0;
    } else if (const Index row = static_cast<Index>(y) - frame.held.first;
               row >= 0 && row < frame.held.size()) {
      values[i] = frame.values[row * frame.cols + static_cast<Index>(x)];
    }
  }
}

}  // namespace ctrecon::preparation

#pragma once

#include <span>

#include "ctrecon/core/ct/placement.hpp"

namespace ctrecon::preparation {

/// Some neighbouring rows of one frame.
struct FrameRows {
  const float* values = nullptr;  ///< Those rows, one after the other.
  IndexRange held;
  Index rows = 0;  ///< Of the whole frame.
  Index cols = 0;
};

/// Evenly spaced positions in a frame, in columns and rows from its first pixel.
struct SampledLine {
  FramePoint start;
  FramePoint step;

  FramePoint at(Index position) const {
    const auto distance = static_cast<double>(position);
    return {start.x + distance * step.x, start.y + distance * step.y};
  }
};

/// Where a row of an aligned frame comes from, if `source` takes its points to the measured ones.
SampledLine line_behind(const ViewTransform& source, Index row, Index rows, Index cols);

/// Adds what the rows give to the cubic interpolation (Keys 1981) along the line. The frame's rim
/// continues outwards. Parts of a frame that are added in ascending order give the bits of the
/// whole.
void add_interpolated(const FrameRows& frame, const SampledLine& line, std::span<float> sums);

/// The share of white noise's variance that fourth differences along the line still show after it.
double variance_shown_after(const SampledLine& line);

/// Sets each value whose nearest pixel is among the rows to that pixel's, and to 0 outside the
/// frame.
void take_nearest(const FrameRows& frame, const SampledLine& line, std::span<float> values);

}  // namespace ctrecon::preparation

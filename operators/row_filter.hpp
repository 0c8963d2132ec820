#pragma once

#include <functional>
#include <span>

#include "ctrecon/operators/fourier.hpp"

namespace ctrecon {

/// Filters each row of a sinogram with a real, even frequency response, through FFTW.
class RowFilter {
 public:
  /// Rows get at least `padding` zeros before the circular convolution.
  /// `response` takes a frequency from 0 to 1/2 in cycles per bin.
  RowFilter(Index bins, Index padding, const std::function<double(double)>& response);

  /// Replaces the response, without allocating.
  void set_response(const std::function<double(double)>& response);

  /// Filters whole rows in place, in parallel.
  void apply(std::span<float> rows) const;

 private:
  Index bins_;
  RowTransform transform_;
  Buffer<float> gains_;
};

}  // namespace ctrecon

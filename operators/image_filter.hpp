#pragma once

#include <functional>
#include <memory>

#include "ctrecon/operators/linear_operator.hpp"

namespace ctrecon {

/// Filters a volume, or each of its slices, with a real, even frequency response, through FFTW. It
/// is padded with zeros and cropped again, so it is its own adjoint, and positive definite if the
/// response is positive.
class ImageFilter final : public LinearOperator<float> {
 public:
  /// Each axis gets at least `padding_share` of its length in zeros. It starts as 0.
  ImageFilter(const Shape& shape, double padding_share, bool crosses_slices = false);
  ~ImageFilter() override;

  /// Of a response: (frequencies along the columns, from 0 to 1/2; all along the rows and the
  /// slices).
  Shape response_shape() const;

  /// In cycles per pixel, for an index into either axis of a response.
  double column_frequency(Index index) const;
  double row_frequency(Index index) const;
  double slice_frequency(Index index) const;

  /// The response of a convolution with `kernel`: one slice, or a volume if the filter crosses
  /// slices, with its origin there. The part that is not even is left out.
  Array<float> response_of(std::span<const float> kernel, Index row, Index col,
                           Index slice = 0) const;

  /// Calls fill(index along the columns, the gains for all other frequencies) in parallel.
  void set_response(const std::function<void(Index, std::span<float>)>& fill);

 private:
  void forward(std::span<const float> input, std::span<float> output) const override;
  void adjoint(std::span<const float> input, std::span<float> output) const override;

  struct Plan;
  std::unique_ptr<Plan> plan_;
};

}  // namespace ctrecon

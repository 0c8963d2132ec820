#pragma once

#include <functional>
#include <memory>

#include "ctrecon/operators/linear_operator.hpp"

namespace ctrecon {

/// Filters each slice of a volume with a real, even frequency response, through FFTW. The slices
/// are padded with zeros and cropped again, so it is its own adjoint, and positive definite if the
/// response is positive.
class PlaneFilter final : public LinearOperator<float> {
 public:
  /// Rows and columns get at least `padding_share` of their length in zeros. It starts as 0.
  PlaneFilter(const Shape& shape, double padding_share);
  ~PlaneFilter() override;

  /// Of a response: (frequencies along the columns, from 0 to 1/2; all along the rows).
  Shape response_shape() const;

  /// In cycles per pixel, for an index into either axis of a response.
  double column_frequency(Index index) const;
  double row_frequency(Index index) const;

  /// The response of a convolution with `kernel`: one slice, with its origin at (row, col). The
  /// part that is not even is left out.
  Array<float> response_of(std::span<const float> kernel, Index row, Index col) const;

  /// Calls fill(index along the columns, the gains for all frequencies along the rows) in parallel.
  void set_response(const std::function<void(Index, std::span<float>)>& fill);

 private:
  void forward(std::span<const float> input, std::span<float> output) const override;
  void adjoint(std::span<const float> input, std::span<float> output) const override;

  struct Plan;
  std::unique_ptr<Plan> plan_;
};

}  // namespace ctrecon

#pragma once

#include "ctrecon/operators/linear_operator.hpp"

namespace ctrecon {

/// Forward differences of an image (row, col) or a volume (slice, row, col), zero at the far end.
///
/// The output holds one whole array per axis: along columns, along rows and, for more than one
/// slice, along slices.
template <class T>
class Gradient final : public LinearOperator<T> {
 public:
  /// Without `across_slices` each slice is an image of its own, with two components.
  explicit Gradient(const Shape& shape, bool across_slices = true);

  /// (slice, row, col)
  const Shape& shape() const { return shape_; }
  Index components() const { return this->output_size() / this->input_size(); }

  /// An upper bound of |D|^2.
  double squared_norm_bound() const { return 4.0 * static_cast<double>(components()); }

 private:
  void forward(std::span<const T> input, std::span<T> output) const override;
  void adjoint(std::span<const T> input, std::span<T> output) const override;

  Shape shape_;
};

extern template class Gradient<float>;
extern template class Gradient<double>;

}  // namespace ctrecon

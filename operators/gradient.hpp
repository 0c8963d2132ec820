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
  /// Differences along the slices are multiplied by `slice_weight`: a pixel's side over the
  /// distance between slices.
  explicit Gradient(const Shape& shape, bool across_slices = true, double slice_weight = 1);

  /// (slice, row, col)
  const Shape& shape() const { return shape_; }
  Index components() const { return this->output_size() / this->input_size(); }

  /// 0 if there is no third component.
  double slice_weight() const { return components() == 3 ? slice_weight_ : 0; }

  /// An upper bound of |D|^2.
  double squared_norm_bound() const { return 4 * (2 + slice_weight() * slice_weight()); }

 private:
  void forward(std::span<const T> input, std::span<T> output) const override;
  void adjoint(std::span<const T> input, std::span<T> output) const override;

  Shape shape_;
  double slice_weight_;
};

extern template class Gradient<float>;
extern template class Gradient<double>;

}  // namespace ctrecon

#pragma once

#include <cmath>
#include <vector>

#include "ctrecon/operators/linear_operator.hpp"

namespace ctrecon {

/// How many pixels a blur of this deviation reaches each way.
inline Index blur_radius(double deviation) { return static_cast<Index>(std::ceil(3 * deviation)); }

/// Gaussian blur of an image or a volume, mirrored at its faces. It is its own adjoint, keeps
/// constants and has norm 1.
template <class T>
class GaussianBlur final : public LinearOperator<T> {
 public:
  /// The deviations, within and across slices, are in pixels; 0 leaves those axes alone.
  GaussianBlur(const Shape& shape, double deviation, double slice_deviation = 0);

 private:
  void forward(std::span<const T> input, std::span<T> output) const override;
  void adjoint(std::span<const T> input, std::span<T> output) const override;

  void blur_rows(const T* input, Index slice, IndexRange own, T* output) const;

  Shape shape_;
  std::vector<T> taps_;  // From the middle outwards.
  std::vector<T> slice_taps_;
};

extern template class GaussianBlur<float>;
extern template class GaussianBlur<double>;

}  // namespace ctrecon

#pragma once

#include "ctrecon/operators/gradient.hpp"
#include "ctrecon/operators/smoothing.hpp"

namespace ctrecon {

/// K = G D: the gradient seen through a Gaussian blur, large at edges and small for pixel noise.
///
/// With the image mirrored at its faces the two commute, so the blur runs once, on the image.
template <class T>
class BlurredGradient final : public LinearOperator<T> {
 public:
  BlurredGradient(Gradient<T> gradient, GaussianBlur<T> blur)
      : LinearOperator<T>(gradient.input_size(), gradient.output_size()),
        gradient_(std::move(gradient)),
        blur_(std::move(blur)),
        image_(this->input_size()) {}

 private:
  void forward(std::span<const T> input, std::span<T> output) const override {
    blur_.apply(input, image_);
    gradient_.apply(image_, output);
  }

  void adjoint(std::span<const T> input, std::span<T> output) const override {
    gradient_.apply_adjoint(input, image_);
    blur_.apply(image_, output);
  }

  Gradient<T> gradient_;
  GaussianBlur<T> blur_;
  mutable Buffer<T> image_;
};

}  // namespace ctrecon

#pragma once

#include "ctrecon/operators/array.hpp"

struct fftwf_plan_s;

namespace ctrecon {

/// The discrete Fourier transform of complex rows, in a length that FFTW is fast at.
class RowTransform {
 public:
  explicit RowTransform(Index least_length);
  RowTransform(const RowTransform&) = delete;
  RowTransform& operator=(const RowTransform&) = delete;
  ~RowTransform();

  Index length() const { return length_; }

  /// Both take pairs of real and imaginary parts, aligned as in a Buffer, and spoil their input.
  /// There and back multiplies by the length. Any number of threads may call them at once.
  void forward(float* input, float* output) const;
  void backward(float* input, float* output) const;

 private:
  Index length_;
  fftwf_plan_s* forward_;
  fftwf_plan_s* backward_;
};

/// pairs = (real[0], imaginary[0], real[1], ...), then zeros up to `length` pairs.
void interleave(const float* real, const float* imaginary, Index count, Index length, float* pairs);

/// The reverse, for the first `count` pairs. If both outputs are one row, it gets the real parts.
void deinterleave(const float* pairs, Index count, float* real, float* imaginary);

/// Multiplies each of `length` pairs by its gain.
void apply_gains(const float* gains, Index length, float* pairs);

}  // namespace ctrecon

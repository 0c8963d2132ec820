#include "ctrecon/operators/fourier.hpp"

#include <fftw3.h>

#include <algorithm>
#include <bit>

#include "ctrecon/operators/fftw_planner.hpp"
#include "ctrecon/operators/parallel.hpp"

namespace ctrecon {
namespace {

// The shortest of 4, 5, 6 or 8 times a power of two, which FFTW transforms fastest.
Index fast_transform_length(Index at_least) {
  const auto eighth = static_cast<Index>(std::bit_ceil<std::size_t>(at_least) / 8);
  for (const Index factor : {5, 6}) {
    if (factor * eighth >= at_least) return factor * eighth;
  }
  return 8 * std::max<Index>(eighth, 1);
}

fftwf_complex* as_complex(float* pairs) { return reinterpret_cast<fftwf_complex*>(pairs); }

CTRECON_VECTORISED void take_every_second(const float* pairs, Index count, float* __restrict row) {
  for (Index i = 0; i < count; ++i) row[i] = pairs[2 * i];
}

CTRECON_VECTORISED void make_pairs(const float* real, const float* imaginary, Index count,
                                   float* __restrict pairs) {
  for (Index i = 0; i < count; ++i) {
    pairs[2 * i] = real[i];
    pairs[2 * i + 1] = imaginary[i];
  }
}

CTRECON_VECTORISED void scale_pairs(const float* gains, Index length, float* __restrict pairs) {
  for (Index i = 0; i < length; ++i) {
    pairs[2 * i] *= gains[i];
    pairs[2 * i + 1] *= gains[i];
  }
}

}  // namespace

RowTransform::RowTransform(Index least_length) : length_(fast_transform_length(least_length)) {
  Buffer<float> input(2 * length_);
  Buffer<float> output(2 * length_);
  // A measured plan would differ from run to run, and so would the last bits of the result.
  const auto make_plan = [&](int sign) {
    return fftwf_plan_dft_1d(static_cast<int>(length_), as_complex(input.data()),
                             as_complex(output.data()), sign, FFTW_ESTIMATE | FFTW_DESTROY_INPUT);
  };
  const std::scoped_lock lock(fftw_planner_mutex);
  forward_ = make_plan(FFTW_FORWARD);
  backward_ = make_plan(FFTW_BACKWARD);
}

RowTransform::~RowTransform() {
  const std::scoped_lock lock(fftw_planner_mutex);
  fftwf_destroy_plan(forward_);
  fftwf_destroy_plan(backward_);
}

void RowTransform::forward(float* input, float* output) const {
  fftwf_execute_dft(forward_, as_complex(input), as_complex(output));
}

void RowTransform::backward(float* input, float* output) const {
  fftwf_execute_dft(backward_, as_complex(input), as_complex(output));
}

void interleave(const float* real, const float* imaginary, Index count, Index length,
                float* pairs) {
  make_pairs(real, imaginary, count, pairs);
  std::fill(pairs + 2 * count, pairs + 2 * length, 0.0F);
}

void deinterleave(const float* pairs, Index count, float* real, float* imaginary) {
  take_every_second(pairs + 1, count, imaginary);
  take_every_second(pairs, count, real);
}

void apply_gains(const float* gains, Index length, float* pairs) {
  scale_pairs(gains, length, pairs);
}

}  // namespace ctrecon

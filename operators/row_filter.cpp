#include "ctrecon/operators/row_filter.hpp"

#include <fftw3.h>
#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "ctrecon/operators/error.hpp"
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

CTRECON_VECTORISED void interleave(const float* real, const float* imaginary, Index count,
                                   float* __restrict pairs) {
  for (Index i = 0; i < count; ++i) {
    pairs[2 * i] = real[i];
    pairs[2 * i + 1] = imaginary[i];
  }
}

CTRECON_VECTORISED void take_every_second(const float* pairs, Index count, float* __restrict row) {
  for (Index i = 0; i < count; ++i) row[i] = pairs[2 * i];
}

CTRECON_VECTORISED void apply_gains(const float* gains, Index count, float* __restrict spectrum) {
  for (Index i = 0; i < count; ++i) spectrum[i] *= gains[i];
}

}  // namespace

// A real, even response keeps the real and imaginary parts apart, so one complex transform filters
// two rows.
struct RowFilter::Plan {
  Index bins = 0;
  Buffer<float> gains;  // Each twice: for the real and the imaginary part.
  fftwf_plan forward = nullptr;
  fftwf_plan backward = nullptr;

  void filter_pair(float* first, float* second) const {
    thread_local Buffer<float> signal;
    thread_local Buffer<float> spectrum;
    if (signal.size() < gains.size()) {
      signal.resize(gains.size());
      spectrum.resize(gains.size());
    }
    interleave(first, second, bins, signal.data());
    std::fill_n(signal.data() + 2 * bins, std::ssize(gains) - 2 * bins, 0.0F);
    fftwf_execute_dft(forward, as_complex(signal.data()), as_complex(spectrum.data()));
    apply_gains(gains.data(), std::ssize(gains), spectrum.data());
    fftwf_execute_dft(backward, as_complex(spectrum.data()), as_complex(signal.data()));
    take_every_second(signal.data() + 1, bins, second);
    take_every_second(signal.data(), bins, first);
  }
};

RowFilter::RowFilter(Index bins, Index padding, const std::function<double(double)>& response)
    : plan_(std::make_unique<Plan>()) {
  if (bins < 1 || padding < 0) {
    throw InputError(fmt::format("cannot filter rows of {} bins padded by {}", bins, padding));
  }
  const Index length = fast_transform_length(bins + padding);
  plan_->bins = bins;
  plan_->gains.resize(2 * length);
  set_response(response);

  Buffer<float> input(2 * length);
  Buffer<float> output(2 * length);
  // A measured plan would differ from run to run, and so would the last bits of the result.
  const auto make_plan = [&](int sign) {
    return fftwf_plan_dft_1d(static_cast<int>(length), as_complex(input.data()),
                             as_complex(output.data()), sign, FFTW_ESTIMATE | FFTW_DESTROY_INPUT);
  };
  const std::scoped_lock lock(fftw_planner_mutex);
  plan_->forward = make_plan(FFTW_FORWARD);
  plan_->backward = make_plan(FFTW_BACKWARD);
}

RowFilter::~RowFilter() {
  const std::scoped_lock lock(fftw_planner_mutex);
  fftwf_destroy_plan(plan_->forward);
  fftwf_destroy_plan(plan_->backward);
}

void RowFilter::set_response(const std::function<double(double)>& response) {
  const Index length = std::ssize(plan_->gains) / 2;
  for (Index k = 0; k <= length / 2; ++k) {
    const auto count = static_cast<double>(length);
    const auto gain = static_cast<float>(response(static_cast<double>(k) / count) / count);
    std::fill_n(&plan_->gains[2 * k], 2, gain);
    std::fill_n(&plan_->gains[2 * ((length - k) % length)], 2, gain);
  }
}

void RowFilter::apply(std::span<float> rows) const {
  const Index bins = plan_->bins;
  const Index count = std::ssize(rows) / bins;
  require_element_count({count, bins}, std::ssize(rows));
  parallel_for(Blocks((count + 1) / 2, std::ssize(plan_->gains)), [&](IndexRange pairs) {
    for (Index pair = pairs.first; pair < pairs.last; ++pair) {
      // An odd last row pairs with itself.
      plan_->filter_pair(&rows[2 * pair * bins], &rows[std::min(2 * pair + 1, count - 1) * bins]);
    }
  });
}

}  // namespace ctrecon

#include "ctrecon/operators/row_filter.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ctrecon/operators/error.hpp"
#include "ctrecon/operators/parallel.hpp"

namespace ctrecon {
namespace {

Index padded_row_length(Index bins, Index padding) {
  if (bins < 1 || padding < 0) {
    throw InputError(fmt::format("cannot filter rows of {} bins padded by {}", bins, padding));
  }
  return bins + padding;
}

}  // namespace

RowFilter::RowFilter(Index bins, Index padding, const std::function<double(double)>& response)
    : bins_(bins), transform_(padded_row_length(bins, padding)), gains_(transform_.length()) {
  set_response(response);
}

void RowFilter::set_response(const std::function<double(double)>& response) {
  const Index length = transform_.length();
  for (Index k = 0; k <= length / 2; ++k) {
    const auto count = static_cast<double>(length);
    gains_[k] = static_cast<float>(response(static_cast<double>(k) / count) / count);
    gains_[(length - k) % length] = gains_[k];
  }
}

// A real, even response keeps the real and imaginary parts apart, so one complex transform filters
// two rows. An odd last row pairs with itself.
void RowFilter::apply(std::span<float> rows) const {
  const Index count = std::ssize(rows) / bins_, length = transform_.length();
  require_element_count({count, bins_}, std::ssize(rows));
  parallel_for(Blocks((count + 1) / 2, 2 * length), [&](IndexRange pairs) {
    const auto [signal, spectrum] = thread_scratch<2>(2 * length);
    for (Index pair = pairs.first; pair < pairs.last; ++pair) {
      float* first = &rows[2 * pair * bins_];
      float* second = &rows[std::min(2 * pair + 1, count - 1) * bins_];
      interleave(first, second, bins_, length, signal);
      transform_.forward(signal, spectrum);
      apply_gains(gains_.data(), length, spectrum);
      transform_.backward(spectrum, signal);
      deinterleave(signal, bins_, first, second);
    }
  });
}

}  // namespace ctrecon

#include "ctrecon/io/scan/data_kind.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "ctrecon/io/formats/array_names.hpp"

namespace ctrecon {
namespace {

/// The middle slice of a few views, spread over the scan.
Array<float> sample_views(FrameStack stack) {
  const IndexRange run = std::ranges::max(stack.runs, {}, &IndexRange::size);
  const Index views = std::min<Index>(run.size(), 4);
  stack.runs.clear();
  for (Index i = 0; i < views; ++i) {
    const Index view = run.first + i * run.size() / views;
    stack.runs.push_back({view, view + 1});
  }
  return read_frames({stack}, {stack.slices() / 2, stack.slices() / 2 + 1});
}

bool has_bright_ends(const Array<float>& sample) {
  const Index bins = sample.extent(2);
  const Index margin = std::max<Index>(bins / 20, 1);
  double at_ends = 0;
  for (Index view = 0; view < sample.extent(0); ++view) {
    for (Index i = 0; i < margin; ++i)
      at_ends += sample(view, 0, i) + sample(view, 0, bins - 1 - i);
  }
  const double overall = std::accumulate(sample.begin(), sample.end(), 0.0);
  return at_ends / static_cast<double>(2 * margin) > 1.02 * overall / static_cast<double>(bins);
}

}  // namespace

std::optional<DataKind> evident_kind(const FrameStack& projections,
                                     std::vector<std::string>& warnings) {
  if (has_word(projections.array.unit, {"count", "counts"})) return DataKind::counts;
  const Array<float> sample = sample_views(projections);
  const auto is_count = [](float value) { return value >= 0 && value == std::floor(value); };
  if (!std::ranges::all_of(sample, is_count) || !has_bright_ends(sample)) return std::nullopt;
  warnings.emplace_back(
      "the values are whole numbers and air is bright, so they are taken as counts; --data sets "
      "the kind");
  return DataKind::counts;
}

}  // namespace ctrecon

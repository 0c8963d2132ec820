#include "ctrecon/core/ct/prepare/survey.hpp"

#include <cmath>
#include <numeric>
#include <utility>

#include "ctrecon/core/ct/prepare/checksum.hpp"
#include "ctrecon/core/ct/prepare/line_integrals.hpp"
#include "ctrecon/core/ct/prepare/statistics.hpp"

namespace ctrecon::preparation {
namespace {

/// The deviation of the line integrals along the detector, without that of noise and spots: the
/// covariance of neighbouring block medians.
float contrast_of(const Rays& rays) {
  // Rows outside the beam hold only the dark field's noise, whose logarithm is large.
  if (4 * rays.left_out_count() > rays.values.size()) return 0;
  const Index block = rays.bins() < 40 ? 1 : 5;
  const Index blocks = rays.bins() / block;
  std::vector<double> levels(blocks);
  double covariance = 0;
  for (Index view = 0; view < rays.views(); ++view) {
    for (Index i = 0; i < blocks; ++i) {
      levels[i] = median(row_of(rays.values, view).subspan(i * block, block));
    }
    const double mean = std::reduce(levels.begin(), levels.end()) / static_cast<double>(blocks);
    for (Index i = 1; i < blocks; ++i) covariance += (levels[i] - mean) * (levels[i - 1] - mean);
  }
  return static_cast<float>(std::sqrt(std::max(covariance, 0.0)));
}

std::uint64_t checksum_of(const Scan& scan, IndexRange slices) {
  Checksum checksum;
  for (const Array<float>* frames : {&scan.values, &scan.flats, &scan.darks}) {
    if (frames->empty()) continue;
    for (Index frame = 0; frame < frames->extent(0); ++frame) {
      checksum.add(
          std::span(&(*frames)(frame, slices.first, 0), slices.size() * frames->extent(2)));
    }
  }
  return checksum.value();
}

/// The one value that all finite rays have; NaN if they differ.
float common_value(const Scan& scan, IndexRange slices) {
  float common = 0;
  bool has_value = false;
  for (Index view = 0; view < scan.values.extent(0); ++view) {
    for (const float value :
         std::span(&scan.values(view, slices.first, 0), slices.size() * scan.values.extent(2))) {
      if (!std::isfinite(value)) continue;
      if (std::exchange(has_value, true) && value != common) return NAN;
      common = value;
    }
  }
  return common;
}

void choose_slices(const std::vector<float>& contrasts, Survey& survey) {
  const float threshold = 0.3F * std::ranges::max(contrasts);
  std::vector<Index> holders = all_of({0, std::ssize(contrasts)});
  std::erase_if(holders, [&](Index slice) { return 6 * contrasts[slice] < threshold; });
  survey.object_rows = {holders.front(), holders.back() + 1};
  std::erase_if(holders, [&](Index slice) { return contrasts[slice] < threshold; });
  survey.samples = spread_over(holders, Survey::most_samples);
  std::ranges::stable_sort(holders, {}, [&](Index slice) { return contrasts[slice]; });
  survey.representative_slice = holders[holders.size() / 2];
}

}  // namespace

Survey survey_scan(const ScanReader& reader, const ProgressCallback& progress) {
  constexpr Index view_count = 12;
  const Index slices = reader.selection().image_slices();
  const std::vector<Index> views = spread_over(reader.selection().views, view_count);
  std::vector<float> contrasts(slices), levels(slices);
  std::vector<std::uint64_t> checksums(slices);
  Survey survey;
  reader.visit(
      all_of({0, slices}),
      [&](Index slice, const Scan& scan, IndexRange measured) {
        if (slice == 0) {
          survey.kind = kind_of(scan);
          survey.has_flats = !scan.flats.empty();
        }
        contrasts[slice] = contrast_of(line_integrals(scan, measured.first, views));
        levels[slice] = common_value(scan, measured);
        checksums[slice] = checksum_of(scan, measured);
      },
      [&](double share) { return !progress || progress({"reading", share}); });
  survey.checksum = Checksum().add(checksums).value();
  survey.is_blank = std::ranges::count(levels, levels.front()) == slices;
  choose_slices(contrasts, survey);
  return survey;
}

}  // namespace ctrecon::preparation

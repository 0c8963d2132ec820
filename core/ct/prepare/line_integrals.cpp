#include "ctrecon/core/ct/prepare/line_integrals.hpp"

#include <cmath>

#include "ctrecon/core/ct/prepare/statistics.hpp"

namespace ctrecon::preparation {
namespace {

/// Each column's mean over the (frame, slice, bin) frames, without the spots that hit one frame.
std::vector<float> mean_frame(const Array<float>& frames, Index slice) {
  const Index bins = frames.extent(2);
  std::vector<std::vector<float>> columns(bins);
  std::vector<float> means(bins);
  std::vector<float> deviations;
  for (Index bin = 0; bin < bins; ++bin) {
    for (Index frame = 0; frame < frames.extent(0); ++frame) {
      const float value = frames(frame, slice, bin);
      if (std::isfinite(value)) columns[bin].push_back(value);
    }
    means[bin] = columns[bin].empty() ? NAN : median(columns[bin]);
    for (const float value : columns[bin]) {
      if (value != means[bin]) deviations.push_back(value - means[bin]);
    }
  }
  const float limit = 6 * robust_deviation(std::move(deviations));
  for (Index bin = 0; bin < bins; ++bin) {
    double sum = 0;
    int count = 0;
    for (const float value : columns[bin]) {
      if (std::abs(value - means[bin]) > limit) continue;
      sum += value;
      ++count;
    }
    if (count > 0) means[bin] = static_cast<float>(sum / count);
  }
  return means;
}

/// The middle of the brightest plateau. Its very top would be too high by the noise.
float air_level(const Array<float>& counts) {
  const Index block = std::clamp<Index>(counts.extent(1) / 16, 1, 9);
  const Index view_stride = 1 + counts.extent(0) / 64;
  std::vector<float> levels;
  for (Index view = 0; view < counts.extent(0); view += view_stride) {
    for (Index bin = 0; bin + block <= counts.extent(1); bin += block) {
      const auto values = row_of(counts, view).subspan(bin, block);
      if (std::ranges::all_of(values, [](float value) { return std::isfinite(value); })) {
        levels.push_back(median(values));
      }
    }
  }
  const float top = quantile(levels, 0.99);
  const auto deviation_of_steps = [&](std::size_t apart) {
    std::vector<float> steps;
    for (std::size_t i = apart; i < levels.size(); ++i) {
      if (levels[i] > 0.8F * top) steps.push_back(levels[i] - levels[i - apart]);
    }
    return steps.empty() ? HUGE_VALF : robust_deviation(std::move(steps));
  };
  // Where little air is in view, most steps along the detector lead into the object.
  const float floor =
      top - 4 * std::min(deviation_of_steps(1), deviation_of_steps(counts.extent(1) / block));
  std::erase_if(levels, [&](float level) { return level < floor; });
  return median(std::move(levels));
}

/// What each column would count with no object, above the dark field.
std::vector<float> open_beam(const Scan& scan, Index slice, const std::vector<float>& dark,
                             const Array<float>& counts, std::optional<double> level) {
  if (!scan.flats.empty()) {
    std::vector<float> flat = mean_frame(scan.flats, slice);
    for (std::size_t bin = 0; bin < flat.size(); ++bin) flat[bin] -= dark[bin];
    return flat;
  }
  if (level) return std::vector<float>(dark.size(), static_cast<float>(*level));
  const float air = air_level(counts);
  const bool is_normalised = kind_of(scan) == DataKind::transmission && is_transmission(air);
  return std::vector<float>(dark.size(), is_normalised ? 1 : air);
}

/// The count below which a ray has been stopped, as by metal; 0 unless the darkest rays hold little
/// but noise. Their logarithms would be large, random, and far below the true line integrals.
float stopped_below(const Array<float>& counts, const std::vector<float>& beam) {
  std::vector<float> levels, bends;
  for (Index view = 0; view < counts.extent(0); ++view) {
    const auto row = row_of(counts, view);
    const auto is_dark = [&](Index bin) { return std::abs(row[bin]) < 0.01F * beam[bin]; };
    for (Index bin = 1; bin + 1 < counts.extent(1); ++bin) {
      if (!is_dark(bin - 1) || !is_dark(bin) || !is_dark(bin + 1)) continue;
      levels.push_back(row[bin]);
      bends.push_back((row[bin - 1] - 2 * row[bin] + row[bin + 1]) / std::sqrt(6.0F));
    }
  }
  const float noise = robust_deviation(std::move(bends));
  // With nothing at both ends, these are rather line integrals, and a warning must get to see that.
  const float ends =
      std::max(median(column_of(counts, 0)), median(column_of(counts, counts.extent(1) - 1)));
  const float least = 4 * noise;
  return levels.size() >= 20 && median(std::move(levels)) < least / 2 && ends > 2 * least ? least
                                                                                          : 0;
}

/// The rays beside them go too: they graze the metal, whose edge is too steep for any pixel.
void leave_out_stopped_rays(Array<float>& counts, float least) {
  constexpr Index grazing = 2;
  const Index bins = counts.extent(1);
  for (Index view = 0; view < counts.extent(0) && least > 0; ++view) {
    const std::vector<float> row(&counts(view, 0), &counts(view, 0) + bins);
    for (Index bin = 0; bin < bins; ++bin) {
      if (!(row[bin] < least)) continue;
      std::fill(&counts(view, std::max<Index>(bin - grazing, 0)),
                &counts(view, std::min(bin + grazing, bins - 1)) + 1, NAN);
    }
  }
}

void take_logarithm(const Scan& scan, Index slice, std::optional<double> beam_level,
                    Array<float>& values) {
  const Index bins = values.extent(1);
  const auto dark = scan.darks.empty() ? std::vector<float>(bins) : mean_frame(scan.darks, slice);
  for (Index view = 0; view < values.extent(0); ++view) {
    for (Index bin = 0; bin < bins; ++bin) values(view, bin) -= dark[bin];
  }
  const std::vector<float> beam = open_beam(scan, slice, dark, values, beam_level);
  leave_out_stopped_rays(values, stopped_below(values, beam));
  for (Index view = 0; view < values.extent(0); ++view) {
    for (Index bin = 0; bin < bins; ++bin) {
      float& value = values(view, bin);
      value = value > 0 && beam[bin] > 0 ? std::log(beam[bin] / value) : NAN;
    }
  }
}

}  // namespace

DataKind kind_of(const Scan& scan) {
  return scan.header.kind.value_or(scan.flats.empty() ? DataKind::attenuation : DataKind::counts);
}

Rays line_integrals(const Scan& scan, Index slice, std::span<const Index> views,
                    std::optional<double> beam_level) {
  Rays rays(std::ssize(views), scan.values.extent(2));
  for (Index view = 0; view < rays.views(); ++view) {
    std::copy_n(&scan.values(views[view], slice, 0), rays.bins(), &rays.values(view, 0));
  }
  if (kind_of(scan) != DataKind::attenuation) take_logarithm(scan, slice, beam_level, rays.values);
  std::transform(rays.values.begin(), rays.values.end(), rays.left_out.begin(),
                 [](float value) { return std::isfinite(value) ? 0 : 1; });
  fill_left_out(rays);
  return rays;
}

}  // namespace ctrecon::preparation

#include "ctrecon/io/scan/data_kind.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "ctrecon/core/ct/prepare/statistics.hpp"
#include "ctrecon/io/formats/array_names.hpp"

namespace ctrecon {
namespace {

/// Of the values' range: a smaller difference between two levels may be noise or an uneven beam.
constexpr double clear_step = 0.05;
constexpr Index least_rows_across = 16;
constexpr Index sample_count = 5;

Index end_band(Index count) { return std::max<Index>(count / 64, count < 16 ? 1 : 2); }

/// The levels along a line through the frames.
struct Crossing {
  std::array<double, 2> ends{}, next_to_ends{};
  double mean = 0;
  Index length = 0;

  /// By how much both ends lie above the mean, or with a minus below it; else 0.
  double brightness() const {
    return std::max(std::ranges::min(ends) - mean, 0.0) +
           std::min(std::ranges::max(ends) - mean, 0.0);
  }

  /// As air is. The shadow of an object that fills the view is steepest at its ends: a parabola
  /// there falls by twice this.
  bool is_level_at(int end) const {
    return ends[end] - next_to_ends[end] < 3 * (ends[end] - mean) *
                                               static_cast<double>(end_band(length)) /
                                               static_cast<double>(length);
  }
};

/// A few rows of a few views, from one end of the arc to the other. The first two rows and the last
/// two are a band apart.
class FrameSample {
 public:
  FrameSample(const FrameStack& stack, std::span<const double> angles)
      : frame_rows_(stack.slices()), bins_(stack.bins()) {
    std::vector<Index> order = preparation::all_of({0, stack.frames()}), views(sample_count);
    if (angles.size() == order.size())
      std::ranges::sort(order, {}, [&](Index view) { return angles[view]; });
    for (Index i = 0; i < sample_count; ++i)
      views[i] = order[i * (stack.frames() - 1) / (sample_count - 1)];
    std::vector<Index> rows =
        preparation::spread_over(preparation::all_of({0, frame_rows_}), sample_count);
    if (const Index band = end_band(frame_rows_); frame_rows_ >= least_rows_across) {
      rows.insert(rows.begin(), {0, band});
      rows.insert(rows.end(), {frame_rows_ - 1 - band, frame_rows_ - 1});
      inner_rows_ = {2, 2 + sample_count};
    } else {
      inner_rows_ = {0, std::ssize(rows)};
    }
    for (const Index row : rows) {
      const Array<float>& values = rows_.emplace_back(read_row_of(stack, views, row));
      std::ranges::copy_if(values, std::back_inserter(finite_),
                           [](float value) { return std::isfinite(value); });
    }
  }

  float quantile(double share) const { return preparation::quantile(finite_, share); }
  /// The deviation that noise gives the level of one end.
  double noise_at_ends() const {
    std::vector<float> steps(finite_.size());
    std::adjacent_difference(finite_.begin(), finite_.end(), steps.begin());
    return preparation::robust_deviation(std::move(steps)) /
           std::sqrt(2 * sample_count * inner_rows_.size() * end_band(bins_));
  }
  bool is_whole() const {
    return std::ranges::all_of(finite_, [](float value) { return value == std::floor(value); });
  }

  /// Along the rows; and down the frames, for an axis that lies on its side.
  std::vector<Crossing> crossings() const {
    const Index band = end_band(bins_), last = std::ssize(rows_) - 1;
    const auto columns = [&](Index first) { return mean_in(inner_rows_, {first, first + band}); };
    const auto row = [&](Index number) { return mean_in({number, number + 1}, {0, bins_}); };
    const double mean = mean_in(inner_rows_, {0, bins_});
    std::vector<Crossing> found{{{columns(0), columns(bins_ - band)},
                                 {columns(band), columns(bins_ - 2 * band)},
                                 mean,
                                 bins_}};
    if (frame_rows_ >= least_rows_across)
      found.push_back({{row(0), row(last)}, {row(1), row(last - 1)}, mean, frame_rows_});
    return found;
  }

  /// By how much the views at both ends of the arc are darker than the middle one, if those between
  /// lie between them, as behind a flat specimen; else 0.
  double fall_with_tilt() const {
    std::array<double, sample_count> levels{};
    for (Index view = 0; view < sample_count; ++view)
      levels[view] = mean_in(inner_rows_, {0, bins_}, {view, view + 1});
    const double ends = std::max(levels[0], levels[4]);
    return std::min(levels[1], levels[3]) > ends ? levels[2] - ends : 0;
  }

 private:
  double mean_in(IndexRange rows, IndexRange bins, IndexRange views = {0, sample_count}) const {
    double sum = 0, count = 0;
    for (const Array<float>& row : std::span(rows_).subspan(rows.first, rows.size())) {
      for (Index view = views.first; view < views.last; ++view) {
        for (const float value : std::span(&row(view, bins.first), bins.size())) {
          sum += std::isfinite(value) ? value : 0;
          count += std::isfinite(value) ? 1 : 0;
        }
      }
    }
    return sum / std::max(count, 1.0);
  }

  Index frame_rows_, bins_;
  IndexRange inner_rows_;
  std::vector<Array<float>> rows_;
  std::vector<float> finite_;
};

}  // namespace

EvidentKind evident_kind(const FrameStack& projections, std::span<const double> angles,
                         std::vector<std::string>& warnings) {
  if (has_word(projections.array.unit, {"count", "counts"})) return {DataKind::counts};
  if (projections.bins() < 4) return {};
  const FrameSample sample(projections, angles);
  const double low = sample.quantile(0.005), high = sample.quantile(0.995),
               step = std::max(clear_step * (high - low), 4 * sample.noise_at_ends());
  const std::vector<Crossing> crossings = sample.crossings();
  const auto has_air_at_zero = [&](const Crossing& line) {
    return std::ranges::max(line.ends) < step;
  };
  if (!(high > low) || low < -preparation::below_zero_share * (high - low) ||
      std::ranges::any_of(crossings, has_air_at_zero))
    return {};

  const Crossing line = std::ranges::max(
      crossings, {}, [](const Crossing& each) { return std::abs(each.brightness()); });
  const auto taken_as = [&](DataKind kind, std::string_view evidence) {
    warnings.push_back(fmt::format("{}, so they are taken as {}; --data sets the kind", evidence,
                                   kind == DataKind::counts ? "counts" : "transmission"));
    return EvidentKind{kind};
  };
  const bool is_bright = line.brightness() > step;
  // An object that stays in view keeps its mass, and one that leaves it has dark ends.
  const bool darkens = line.brightness() > -step && sample.fall_with_tilt() > 4 * step;
  const Crossing& along_rows = crossings.front();
  if (sample.is_whole() &&
      (is_bright || std::midpoint(along_rows.ends[0], along_rows.ends[1]) > 1.02 * line.mean))
    return taken_as(DataKind::counts, "the values are whole numbers and air is bright");
  if (sample.is_whole() && darkens)
    return taken_as(DataKind::counts, "the values are whole numbers and fall as the tilt grows");
  // An object that leaves the frames at one side has no other air to go by.
  const int brighter = line.ends[1] > line.ends[0] ? 1 : 0;
  const double air = line.ends[brighter];
  const bool has_bright_end = air > high - 2 * step && air > line.mean + step &&
                              line.is_level_at(brighter) && line.ends[1 - brighter] > step;
  if (has_bright_end && std::abs(air - 1) < 0.02)
    return taken_as(DataKind::transmission, "the values are 1 in air and lower in the object");
  if (is_bright && line.is_level_at(brighter))
    return taken_as(DataKind::counts, "the values are highest in air");
  return {.kind = {}, .is_in_doubt = is_bright || has_bright_end || darkens};
}

}  // namespace ctrecon

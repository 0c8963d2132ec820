#include "ctrecon/core/ct/calibrate/place/frames.hpp"

#include <algorithm>
#include <cmath>

#include "ctrecon/core/ct/calibrate/place/tuning.hpp"
#include "ctrecon/core/ct/prepare/air_offset.hpp"
#include "ctrecon/core/ct/prepare/frame_sampling.hpp"
#include "ctrecon/core/ct/prepare/line_integrals.hpp"
#include "ctrecon/core/ct/prepare/scan_reader.hpp"
#include "ctrecon/core/ct/prepare/statistics.hpp"
#include "ctrecon/operators/parallel.hpp"

namespace ctrecon::placing {
namespace {

Raster binned_raster(const Raster& raster, Binning binning) {
  const auto rows = static_cast<double>(binning.rows), cols = static_cast<double>(binning.cols);
  return {raster.rows / binning.rows,
          raster.cols / binning.cols,
          {raster.origin.x + raster.step.x * (cols - 1) / 2,
           raster.origin.y + raster.step.y * (rows - 1) / 2},
          {raster.step.x * cols, raster.step.y * rows}};
}

/// A binned ray counts if most of its rays do.
void round_weights(Frames& frames) {
  for (float& weight : frames.weights) weight = weight > 0.5F ? 1 : 0;
}

/// With a prime number of them, the samples fall in all columns.
std::vector<float> some_of(std::span<const float> all, Index most) {
  const Index count = std::min(std::ssize(all), most);
  std::vector<float> values(count);
  for (Index i = 0; i < count; ++i) values[i] = all[i * std::ssize(all) / count];
  return values;
}

/// Makes the brightest rays the open beam, unless the values are transmissions as they stand.
void choose_beam_level(FrameCopy& copy) {
  float lowest = preparation::quantile(some_of(copy.frames.values, 9973), 0.02);
  if (copy.kind == DataKind::transmission && preparation::is_transmission(std::exp(-lowest)))
    lowest = 0;
  for (float& value : copy.frames.values) value -= lowest;
  copy.beam_level = std::exp(-lowest);
}

}  // namespace

Frames blank_frames(Index views, const Raster& raster) {
  const Shape shape{views, raster.rows, raster.cols};
  return {raster, Array<float>(shape), Array<float>(shape)};
}

preparation::Rays Frames::profile() const {
  preparation::Rays rays(views(), raster.cols);
  for (Index view = 0; view < views(); ++view) {
    for (Index col = 0; col < raster.cols; ++col) {
      float sum = 0, weight = 0;
      for (Index row = 0; row < raster.rows; ++row) {
        sum += values(view, row, col);
        weight += weights(view, row, col);
      }
      rays.values(view, col) = sum / static_cast<float>(raster.rows);
      rays.left_out(view, col) = weight == 0 ? 1 : 0;
    }
  }
  return rays;
}

std::vector<double> Frames::vacuum_levels() const {
  const Index pixels = raster.rows * raster.cols;
  std::vector<double> levels(views());
  Index with_vacuum = 0;
  for (Index view = 0; view < views(); ++view) {
    std::vector<float> some = some_of({&values(view, 0, 0), static_cast<std::size_t>(pixels)}, 997);
    std::ranges::sort(some);
    const auto at = [&](double share) {
      return some[static_cast<std::size_t>(share * static_cast<double>(some.size()))];
    };
    const float spread = at(0.3) - at(0.05);
    if (spread < tuning::vacuum_spread * (at(0.95) - at(0.05))) ++with_vacuum;
    // The middle of all that lies within the noise of those lowest rays.
    levels[view] = some[(std::ranges::upper_bound(some, at(0.3) + 2 * spread) - some.begin()) / 2];
  }
  if (4 * with_vacuum < 3 * views()) levels.clear();
  return levels;
}

Frames Frames::binned(Binning binning) const {
  Frames result = blank_frames(views(), binned_raster(raster, binning));
  const float share = 1 / static_cast<float>(binning.rows * binning.cols);
  for (Index view = 0; view < views(); ++view) {
    for (Index row = 0; row < result.raster.rows * binning.rows; ++row) {
      for (Index col = 0; col < result.raster.cols * binning.cols; ++col) {
        const Index i = (view * result.raster.rows + row / binning.rows) * result.raster.cols +
                        col / binning.cols;
        result.values[i] += share * values(view, row, col);
        result.weights[i] += share * weights(view, row, col);
      }
    }
  }
  round_weights(result);
  return result;
}

Frames Frames::moved(std::span<const ViewTransform> sources, const Raster& target) const {
  Frames result = blank_frames(views(), target);
  const ViewTransform to_pixels =
      ViewTransform{raster.step.x, 0, 0, raster.step.y, raster.origin.x, raster.origin.y}.inverse();
  parallel_for(Blocks(views(), target.rows * target.cols), [&](IndexRange some) {
    for (Index view = some.first; view < some.last; ++view) {
      const ViewTransform source = to_pixels.after(sources[view]);
      const auto whole = [&](const Array<float>& array) {
        return preparation::FrameRows{
            &array(view, 0, 0), {0, raster.rows}, raster.rows, raster.cols};
      };
      for (Index row = 0; row < target.rows; ++row) {
        const preparation::SampledLine line{
            source(target.at(row, 0)), {source.a11 * target.step.x, source.a21 * target.step.x}};
        add_interpolated(whole(values), line, std::span(&result.values(view, row, 0), target.cols));
        take_nearest(whole(weights), line, std::span(&result.weights(view, row, 0), target.cols));
      }
    }
  });
  return result;
}

std::vector<double> mean_levels(const preparation::Rays& profile) {
  std::vector<double> levels(profile.views());
  for (Index i = 0; i < profile.values.size(); ++i)
    levels[i / profile.bins()] += profile.values[i] / static_cast<double>(profile.bins());
  return levels;
}

std::vector<double> air_levels(const preparation::Rays& profile, DataKind kind) {
  preparation::Rays levelled = profile;
  if (!preparation::remove_air_offset(levelled, kind, Correction::automatic)) return {};
  std::vector<double> levels(profile.views());
  for (Index view = 0; view < profile.views(); ++view)
    levels[view] = profile.values(view, 0) - levelled.values(view, 0);
  return levels;
}

FrameCopy read_copy(ScanSource& source, const FrameRequest& request,
                    const std::function<bool()>& go_on) {
  const ScanHeader& header = source.header();
  const Raster unbinned{
      request.rows.size(),
      header.bins,
      {-static_cast<double>(header.bins - 1) / 2,
       static_cast<double>(request.rows.first) - static_cast<double>(header.slices - 1) / 2},
      {1, 1}};
  FrameCopy copy{
      .frames = blank_frames(std::ssize(request.views), binned_raster(unbinned, request.binning)),
      .beam_level = {}};
  Frames& frames = copy.frames;
  std::vector<Index> rows;
  for (Index band = 0; band < frames.raster.rows; ++band) {
    const Index first = request.rows.first + band * request.binning.rows;
    std::ranges::copy(
        preparation::spread_over(preparation::all_of({first, first + request.binning.rows}),
                                 request.rows_per_band),
        std::back_inserter(rows));
  }
  const Index per_band = std::ssize(rows) / frames.raster.rows;
  const float share = 1 / static_cast<float>(per_band);

  std::vector<preparation::Rays> waiting(rows.size());
  Index added = 0;
  // Rows are added in their order, so the sums do not depend on the threads or the memory.
  const auto add_waiting = [&](double /*share*/) {
    for (; added < std::ssize(rows) && !waiting[added].values.empty(); ++added) {
      const preparation::Rays rays = std::exchange(waiting[added], {});
      for (Index view = 0; view < rays.views(); ++view) {
        for (Index col = 0; col < rays.bins(); ++col) {
          frames.values(view, added / per_band, col) += share * rays.values(view, col);
          if (rays.left_out(view, col) == 0) frames.weights(view, added / per_band, col) += share;
        }
      }
    }
    return go_on();
  };
  bool has_flats = false;
  preparation::Selection all_rows;
  all_rows.slices = {0, header.slices};
  preparation::ScanReader(source, all_rows, request.memory)
      .visit(
          rows,
          [&](Index position, const Scan& scan, IndexRange row) {
            if (position == 0) {
              copy.kind = preparation::kind_of(scan);
              has_flats = !scan.flats.empty();
            }
            const preparation::Rays rays =
                preparation::line_integrals(scan, row.first, request.views, 1);
            waiting[position] = preparation::bin_rays({&rays, 1}, request.binning.cols);
          },
          add_waiting);
  round_weights(frames);
  if (copy.kind != DataKind::attenuation && !has_flats) choose_beam_level(copy);
  return copy;
}

}  // namespace ctrecon::placing

#include "ctrecon/core/ct/methods/occupied_window.hpp"

#include <algorithm>

#include "ctrecon/core/ct/tuning.hpp"
#include "ctrecon/operators/parallel.hpp"
#include "ctrecon/operators/projector.hpp"

namespace ctrecon {
namespace {

/// A ray of no weight may hold anything.
float ray_or_zero(const ScaledScan& scan, Index ray) {
  return scan.weights.empty() || scan.weights[ray] > 0 ? scan.sinogram[ray] : 0;
}

/// For each view and column, the largest of the slices' means over `run` columns from there on.
Array<float> strongest_means(const ScaledScan& scan, Index run) {
  const Index views = scan.geometry.views(), slices = scan.geometry.slices,
              bins = scan.geometry.bins;
  Array<float> strongest({views, bins - run + 1});
  parallel_for(Blocks(views, slices * bins), [&](IndexRange some) {
    for (Index line = some.first * slices; line < some.last * slices; ++line) {
      const auto ray = [&](Index bin) { return ray_or_zero(scan, line * bins + bin); };
      double sum = 0;
      for (Index bin = 0; bin < run - 1; ++bin) sum += ray(bin);
      for (Index bin = 0; bin + run <= bins; ++bin) {
        sum += ray(bin + run - 1);
        float& own = strongest(line / slices, bin);
        own = std::max(own, static_cast<float>(sum / static_cast<double>(run)));
        sum -= ray(bin);
      }
    }
  });
  return strongest;
}

bool was_measured(const ScaledScan& scan, Index view, Index bin) {
  for (Index slice = 0; slice < scan.geometry.slices && !scan.weights.empty(); ++slice) {
    if (scan.weights(view, slice, bin) == 0) return false;
  }
  return true;
}

/// Sinograms of one slice, with 1 for these rays and else 0.
struct JudgedRays {
  Array<float> all;
  Array<float> air;  ///< Beyond the two ends of their view's shadow.
};

JudgedRays judge_rays(const ScaledScan& scan, Index run) {
  const Array<float> means = strongest_means(scan, run);
  const double level = tuning::shadow_levels.front() * std::ranges::max(means);
  Array<float> air({scan.geometry.views(), 1, scan.geometry.bins}), all = air;
  for (Index view = 0; view < air.extent(0); ++view) {
    IndexRange shadow{air.extent(2), 0};
    for (Index bin = 0; bin < means.extent(1); ++bin) {
      if (means(view, bin) > level) shadow = {std::min(shadow.first, bin), bin + run};
    }
    // A view with no shadow at all is more likely broken than right.
    for (Index bin = 0; bin < air.extent(2) && shadow.size() > 0; ++bin) {
      if (!was_measured(scan, view, bin)) continue;
      all(view, 0, bin) = 1;
      air(view, 0, bin) = bin < shadow.first || bin >= shadow.last ? 1 : 0;
    }
  }
  return {std::move(all), std::move(air)};
}

/// Whether those rays hold so much of the scan's sum that they cannot be air. A faint body round a
/// dense pin casts no clear shadow, and yet outweighs it.
bool hold_matter(const Array<float>& air, const ScaledScan& scan) {
  const Index slices = scan.geometry.slices, bins = scan.geometry.bins;
  const double excess = parallel_sum(Blocks(air.extent(0) * slices, bins), [&](IndexRange lines) {
    double sum = 0;
    for (Index line = lines.first; line < lines.last; ++line) {
      const float* is_air = &air(line / slices, 0, 0);
      for (Index bin = 0; bin < bins; ++bin)
        sum += (is_air[bin] - tuning::most_mass_in_air) * ray_or_zero(scan, line * bins + bin);
    }
    return sum;
  });
  return excess > 0;
}

}  // namespace

std::optional<Window> occupied_window(const ScaledScan& scan) {
  const Geometry& geometry = scan.geometry;
  const Index rows = geometry.grid.rows, cols = geometry.grid.cols;
  const Index run = std::max<Index>(tuning::least_shadow_run, geometry.bins / tuning::shadow_runs);
  if (!geometry.has_independent_slices() || !scan.bounds.has_floor_of_zero() ||
      geometry.bins < 4 * run)
    return std::nullopt;
  const auto [all, air] = judge_rays(scan, run);
  if (hold_matter(air, scan)) return std::nullopt;
  const Geometry one_slice = geometry.slab({0, 1});
  const auto projector = make_projector<float>(one_slice);
  Array<float> of_air(one_slice.image_shape()), of_all(one_slice.image_shape());
  projector->apply_adjoint(air, of_air);
  projector->apply_adjoint(all, of_all);

  // A view's rays give a pixel this much between them.
  const double per_view =
      geometry.grid.pixel_size * geometry.grid.pixel_size / geometry.ray_spacing();
  Window window{{rows, 0}, {cols, 0}};
  for (Index row = 0; row < rows; ++row) {
    for (Index col = 0; col < cols; ++col) {
      // Few views see the corners at all.
      const double enough =
          std::min(tuning::least_views_of_air * per_view, of_all(0, row, col) / 4.0);
      if (of_air(0, row, col) >= enough) continue;
      window = {{std::min(window.rows.first, row), row + 1},
                {std::min(window.cols.first, col), std::max(window.cols.last, col + 1)}};
    }
  }
  // The copy of the scan must take no more memory than the solver saves.
  const Index left_out = rows * cols - window.rows.size() * window.cols.size();
  const Index copied = 2 * (geometry.views() * geometry.bins +
                            (scan.bounds.differs_by_slice() ? rows * cols - left_out : 0));
  if (window.rows.size() <= 0 || 10 * left_out < std::max(rows * cols, copied)) return std::nullopt;
  return window;
}

ScaledScan within(const ScaledScan& scan, const Window& window) {
  ScaledScan part{scan.geometry, scan.sinogram, scan.weights, scan.bounds.within(window),
                  scan.outlines};
  const ImageGrid& whole = scan.geometry.grid;
  ImageGrid& grid = part.geometry.grid;
  grid.rows = window.rows.size();
  grid.cols = window.cols.size();
  grid.axis_row_offset +=
      whole.axis_row() - static_cast<double>(window.rows.first) - grid.axis_row();
  grid.axis_col_offset +=
      whole.axis_col() - static_cast<double>(window.cols.first) - grid.axis_col();
  return part;
}

}  // namespace ctrecon

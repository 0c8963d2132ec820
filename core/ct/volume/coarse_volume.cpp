#include "ctrecon/core/ct/volume/coarse_volume.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ctrecon/core/ct/methods/grids.hpp"
#include "ctrecon/core/ct/volume/pixel_inputs.hpp"
#include "ctrecon/core/ct/volume/solve_share.hpp"
#include "ctrecon/operators/resampling.hpp"

namespace ctrecon {
namespace {

/// Calls use(a row of the part, the same row of the whole) for a part that starts at `first_row`.
template <class Use>
void for_rows_in_whole(const Array<float>& part, Index first_row, Array<float>& whole, Use use) {
  for (Index view = 0; view < part.extent(0); ++view) {
    use(std::span(&part(view, 0, 0), part.extent(1) * part.extent(2)), &whole(view, first_row, 0));
  }
}

}  // namespace

PreparedScan binned_scan(const Preparation& preparation, int halvings) {
  constexpr Index rays_per_read = 1 << 20;
  const Geometry& whole = preparation.solver_geometry();
  PreparedScan copy{coarser_geometry(whole, halvings), {}, {}, preparation.summary().ends};
  copy.sinogram = Array<float>(copy.geometry.sinogram_shape());
  const int row_halvings = whole.has_independent_slices() ? 0 : halvings;
  const Index rows = copy.geometry.rows() << row_halvings,
              per_read =
                  std::max<Index>(rays_per_read / (whole.views() * whole.bins) >> row_halvings, 1)
                  << row_halvings;
  const auto store = [](std::span<const float> from, float* to) { std::ranges::copy(from, to); };
  for (Index first = 0; first < rows; first += per_read) {
    PreparedScan part = preparation.prepare_rows({first, std::min(first + per_read, rows)}).scan;
    for (int level = 0; level < halvings; ++level) {
      const Geometry fine = coarser_geometry(whole, level);
      part.sinogram = merge_rays(part.sinogram, fine, 1);
      part.weights = merge_rays(part.weights, fine, 1);
    }
    if (halvings == 0) copy.noise_shown = part.noise_shown;
    for_rows_in_whole(part.sinogram, first >> row_halvings, copy.sinogram, store);
    if (part.weights.empty()) continue;
    if (copy.weights.empty()) copy.weights = Array<float>(copy.sinogram.shape(), 1);
    for_rows_in_whole(part.weights, first >> row_halvings, copy.weights, store);
  }
  return copy;
}

ImagePriors binned_priors(const ImagePriors& priors, const Preparation& preparation, int halvings) {
  const Index margin = preparation.summary().slice_margin;
  ImagePriors binned =
      priors_for(priors, {-margin, preparation.geometry().slices + margin}, preparation.summary());
  for (Array<float>* each : {&binned.start, &binned.support, &binned.lower, &binned.upper}) {
    for (int level = 0; level < halvings && !each->empty(); ++level)
      *each = coarsen(*each, !preparation.solver_geometry().has_independent_slices());
  }
  return binned;
}

std::optional<int> halvings_for_slab(const Geometry& whole, const Geometry& slab,
                                     const MethodOptions& options, const ImagePriors& priors) {
  const auto fits = [&](int halvings) {
    return working_memory(coarser_geometry(whole, halvings), options) <=
           working_memory(slab, options);
  };
  if (follows_rays_across_slices(whole, options)) {
    const int most = halvings_to(whole, 0);
    int count = std::min(most, 1);
    while (count < most && !fits(count)) ++count;
    return count;
  }
  if (!couples_slices(options) || method_entry(options).is_printed || !priors.start.empty())
    return std::nullopt;
  // Every rank repeats the copy, so a stack's takes only the coarsest grid.
  const int count =
      coarse_grid_count(whole, {.strength = options.ratio_strength.value_or(1),
                                .edge_scale = options.edge_scale.value_or(tuning::usual_edge_scale),
                                .materials = std::vector<double>(options.materials)});
  return count > 0 && fits(count) ? std::optional(count) : std::nullopt;
}

CoarseVolume::CoarseVolume(const Preparation& preparation, int halvings, const Settings& settings,
                           const ImagePriors& priors, const ProgressCallback& progress)
    : whole_(&preparation.solver_geometry()),
      halvings_(halvings),
      solution_(solve_share(binned_scan(preparation, halvings), settings,
                            binned_priors(priors, preparation, halvings),
                            {.progress = progress, .state_is_due = {}, .save_state = {}},
                            {whole_, halvings, true})) {
  for (StageSummary& stage : solution_.stages)
    stage.name = fmt::format("whole at 1/{}, {}", 1 << halvings, stage.name);
  solution_.residuals = {};
}

Array<float> CoarseVolume::refined(IndexRange slices) const {
  if (solution_.image.extent(0) < whole_->slices)
    return refine_slices(solution_.image, whole_->image_shape(), halvings_, slices);
  Array<float> image = crop_margin(solution_.image, slices, 0);
  for (int level = halvings_ - 1; level >= 0; --level)
    image = refine(image, coarser_geometry(*whole_, level).slab(slices).image_shape());
  return image;
}

Array<float> CoarseVolume::project_outside(IndexRange slices, const Geometry& slab) const {
  const IndexRange rows = whole_->rows_seeing(slices);
  Array<float> sum(slab.sinogram_shape());
  for (const IndexRange side : {IndexRange{0, slices.first}, {slices.last, whole_->slices}}) {
    // On the fine grid, so that the parts meet exactly; and in pieces no larger than the slab.
    for (Index first = side.first; first < side.last; first += slices.size()) {
      const IndexRange piece{first, std::min(first + slices.size(), side.last)},
          seen = whole_->rows_seeing(piece);
      const IndexRange shared{std::max(seen.first, rows.first), std::min(seen.last, rows.last)};
      if (shared.size() <= 0) continue;
      Geometry geometry = whole_->with_slices(piece).with_rows(shared);
      // The slab may lack some views.
      geometry.angles = slab.angles;
      geometry.vectors = slab.vectors;
      Array<float> rays(geometry.sinogram_shape());
      make_projector<float>(geometry)->apply(refined(piece), rays);
      for_rows_in_whole(rays, shared.first - rows.first, sum,
                        [](std::span<const float> from, float* to) {
                          std::transform(from.begin(), from.end(), to, to, std::plus());
                        });
    }
  }
  return sum;
}

Solution CoarseVolume::solve_slab(const PreparedScan& scan, IndexRange slices,
                                  const Settings& settings, const ImagePriors& priors,
                                  const SolveControl& control) const {
  const auto isolate = [&](ScaledScan& scaled, double unit) {
    if (!whole_->has_independent_slices()) {
      Array<float> outside = project_outside(slices, scan.geometry);
      multiply(outside, 1 / (unit * whole_->grid.pixel_size));
      std::ranges::transform(scaled.sinogram, outside, scaled.sinogram.begin(), std::minus());
    }
    Array<float> start = refined(slices);
    multiply(start, 1 / unit);
    return start;
  };
  return solve_share(scan, settings, priors, control, {whole_, halvings_, false}, isolate);
}

}  // namespace ctrecon

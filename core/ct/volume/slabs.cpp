#include "ctrecon/core/ct/volume/slabs.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "ctrecon/core/ct/methods/grids.hpp"
#include "ctrecon/core/ct/methods/method.hpp"
#include "ctrecon/core/ct/volume/coarse_volume.hpp"
#include "ctrecon/operators/error.hpp"
#include "ctrecon/operators/memory.hpp"

namespace ctrecon {
namespace {

// Slices that do not affect each other gain nothing from thicker slabs.
constexpr Index most_uncoupled_slices = 32;
constexpr Index small_volume_pixels = Index{1} << 24;

Index divide_up(Index total, Index part) { return (total + part - 1) / part; }

Index slab_memory(const Geometry& whole, Index slices, const ReconstructOptions& options,
                  const SlabBudget& budget) {
  const Geometry geometry = largest_slab(whole, slices);
  const ImagePriors& priors = options.priors;
  Index images = 0;
  for (const auto* prior : {&priors.start, &priors.support, &priors.lower, &priors.upper}) {
    images += prior->empty() ? 0 : 1;
  }
  // The solver holds its own start, and both bounds if any differs from slice to slice.
  const Index most = std::max({priors.support.size(), priors.lower.size(), priors.upper.size()});
  images += (priors.start.empty() ? 0 : 1) + (most > whole.grid.rows * whole.grid.cols ? 2 : 0);
  const Index image = Index{sizeof(float)} * element_count(geometry.image_shape());
  const Index sinogram = Index{sizeof(float)} * element_count(geometry.sinogram_shape());
  // Reading, solving and copying the result out come one after the other.
  const Index work =
      std::max({budget.reading, working_memory(geometry, options.method), 2 * image});
  // The image and the variance wait while a rival is solved, from its own copy of the views.
  const Index rivals = budget.estimates_uncertainty ? 2 * (image + sinogram) : 0;
  const Index for_slab = budget.reserved + 2 * sinogram + images * image + rivals + work;
  const auto with_copy = [&](int halvings) {
    const Geometry copy = coarser_geometry(whole, halvings);
    return budget.reserved + 2 * Index{sizeof(float)} * element_count(copy.sinogram_shape()) +
           std::max(budget.reading, working_memory(copy, options.method));
  };
  const Index choosing = whole.has_independent_slices()
                             ? 0
                             : with_copy(halvings_to(whole, tuning::most_choosing_voxels));
  const std::optional<int> halvings =
      slices < whole.slices ? halvings_for_slab(whole, geometry, options.method, priors)
                            : std::nullopt;
  if (!halvings) return std::max(for_slab, choosing);
  const Index coarse_image =
      Index{sizeof(float)} * element_count(coarser_geometry(whole, *halvings).image_shape());
  return std::max({for_slab + coarse_image, with_copy(*halvings), choosing});
}

Index thickest_slab(const Geometry& whole, const SlabLayout& layout) {
  return layout.count == 1 ? whole.slices
                           : std::min(whole.slices, layout.slices + 2 * layout.overlap);
}

/// A plain norm is one number for all slices that are solved together.
bool shares_a_denominator(const MethodOptions& options) {
  const MethodEntry& method = method_entry(options);
  return method.is_printed ||
         (method.is_regularised && options.method != Method::tv && plain_norm_of(options));
}

void check_slab_options(const SlabOptions& options) {
  if (options.slices.value_or(1) < 1) {
    throw InputError(fmt::format("--slab-slices is {} but must be at least 1", *options.slices));
  }
  if (options.overlap.value_or(0) < 0) {
    throw InputError(fmt::format("--slab-overlap is {} but must be at least 0", *options.overlap));
  }
}

[[noreturn]] void refuse_slab(const Geometry& geometry, Index slices, Index bytes, Index limit) {
  constexpr Index mebibyte = 1 << 20;
  throw InputError(fmt::format(
      "solving {} of {} x {} pixels needs {} MiB of memory, but the limit is {} MiB; raise "
      "--max-memory, or make the job smaller with --bin{}",
      slices == 1 ? "a slice" : fmt::format("a slab of {} slices", slices), geometry.grid.rows,
      geometry.grid.cols, divide_up(bytes, mebibyte), limit / mebibyte,
      slices == 1 ? " or --size" : ", --size, --slab-slices or --slab-overlap"));
}

}  // namespace

Index usual_overlap(const Geometry& geometry, double slice_weight) {
  if (!geometry.has_independent_slices()) return 8;
  return static_cast<Index>(std::ceil(6 * std::min(slice_weight, 1.0)));
}

Slab slab_at(const SlabLayout& layout, Index slices, Index number, Index margin) {
  const IndexRange kept{number * layout.slices, std::min((number + 1) * layout.slices, slices)};
  const Index overlap = layout.count == 1 ? margin : layout.overlap;
  return {{std::max(kept.first - overlap, -margin), std::min(kept.last + overlap, slices + margin)},
          kept};
}

Geometry largest_slab(const Geometry& whole, const SlabLayout& layout) {
  return largest_slab(whole, std::min(whole.slices, layout.slices + 2 * layout.overlap));
}

Geometry largest_slab(const Geometry& whole, Index slices) {
  IndexRange largest{0, slices};
  for (Index eighth = 1; eighth <= 8; ++eighth) {
    const Index first = (whole.slices - slices) * eighth / 8;
    if (whole.rows_seeing({first, first + slices}).size() > whole.rows_seeing(largest).size())
      largest = {first, first + slices};
  }
  return whole.slab(largest);
}

Index default_memory_limit(Index reserved, int processes) {
  const Index free = available_memory() / processes / 10 * 9;
  Index for_slab = total_memory() / processes / 2;
  // In coarse steps, so that the slabs seldom depend on what else the machine is doing.
  while (for_slab > 0 && reserved + for_slab > free) for_slab = for_slab / 4 * 3;
  return reserved + for_slab;
}

SlabLayout plan_slabs(const Geometry& geometry, const ReconstructOptions& options,
                      const SlabBudget& budget) {
  const SlabOptions& given = budget.given;
  check_slab_options(given);
  const Index all = geometry.slices, total = all - 2 * budget.slice_margin;
  const auto memory = [&](Index slices) { return slab_memory(geometry, slices, options, budget); };
  Index capacity = memory(all) <= budget.limit ? all : 0;
  for (Index too_many = all; capacity + 1 < too_many;) {
    const Index middle = (capacity + too_many) / 2;
    (memory(middle) <= budget.limit ? capacity : too_many) = middle;
  }

  const bool coupled =
      couples_slices(options.method) || follows_rays_across_slices(geometry, options.method);
  const Index usual = usual_overlap(geometry, budget.slice_weight);
  const Index affordable = capacity == all ? usual : std::max<Index>(capacity / 3, 1);
  const Index overlap =
      std::min(total, given.overlap.value_or(coupled ? std::min(usual, affordable) : 0));
  Index slices = std::min(total, given.slices.value_or(0));
  if (!given.slices) {
    Index most =
        capacity == all ? total : std::max<Index>(std::min(capacity - 2 * overlap, total - 1), 1);
    const bool is_small = element_count(geometry.image_shape()) <= small_volume_pixels;
    if (!coupled && !is_small && geometry.has_independent_slices())
      most = std::min(most, most_uncoupled_slices);
    if (!coupled && shares_a_denominator(options.method)) most = 1;
    // Every slab of a plate would take all the rays, and give a worse image.
    const Index least = geometry.looks_through_slices() && coupled ? 1 : budget.min_count;
    slices = divide_up(total, std::max(divide_up(total, most), least));
  }

  const SlabLayout layout{divide_up(total, slices), slices, slices == total ? 0 : overlap};
  const Index thickest = thickest_slab(geometry, layout);
  if (thickest > capacity) refuse_slab(geometry, thickest, memory(thickest), budget.limit);
  return layout;
}

Index planned_memory(const Geometry& geometry, const ReconstructOptions& options,
                     const SlabBudget& budget, const SlabLayout& layout) {
  return slab_memory(geometry, thickest_slab(geometry, layout), options, budget);
}

}  // namespace ctrecon

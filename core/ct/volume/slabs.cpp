#include "ctrecon/core/ct/volume/slabs.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <ranges>

#include "ctrecon/core/ct/calibrate/choose_settings.hpp"
#include "ctrecon/core/ct/methods/grids.hpp"
#include "ctrecon/core/ct/methods/method.hpp"
#include "ctrecon/core/ct/volume/coarse_volume.hpp"
#include "ctrecon/operators/error.hpp"
#include "ctrecon/operators/memory.hpp"

namespace ctrecon {
namespace {

// Slices that do not affect each other gain nothing from thicker slabs.
constexpr Index most_uncoupled_slices = 32;
constexpr Index mebibyte = 1 << 20;
constexpr Index small_volume_pixels = Index{1} << 24;

Index divide_up(Index total, Index part) { return (total + part - 1) / part; }

/// Of the slices from all over a stack that its signs or its materials are read from.
Index spread_memory(const Geometry& whole, const MethodOptions& method) {
  const Index count = spread_slice_count(whole, method);
  if (count == 0) return 0;
  const Geometry spread = whole.slab({0, count});
  // Values and weights: as prepared, sorted and scaled; and a coarse copy of both.
  const Index rays = 7 * Index{sizeof(float)} * element_count(spread.sinogram_shape());
  Geometry solved = spread;
  while (method.materials == 0 &&
         std::min(solved.grid.cols, 2 * solved.bins) > tuning::signing_grid)
    solved = coarser_geometry(solved);
  return rays + working_memory(solved, method);
}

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
                             ? budget.reserved + spread_memory(whole, options.method)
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

/// Whether the shadow of a slab of this thickness is far taller than the slab.
bool rays_mostly_leave(const Geometry& whole, Index slices) {
  const Geometry slab = largest_slab(whole, slices);
  return slices < whole.slices &&
         (whole.looks_through_slices() ||
          static_cast<double>(slab.rows()) * slab.row_step() / slab.magnification() >
              3 * static_cast<double>(slab.slices) * slab.slice_step());
}

[[noreturn]] void refuse_slab(const Geometry& geometry, Index slices, Index bytes, Index limit) {
  throw InputError(fmt::format(
      "solving {} of {} x {} pixels needs {} MiB of memory, but the limit is {} MiB; raise "
      "--max-memory, or make the job smaller with --bin{}",
      slices == 1 ? "a slice" : fmt::format("a slab of {} slices", slices), geometry.grid.rows,
      geometry.grid.cols, divide_up(bytes, mebibyte), limit / mebibyte,
      slices == 1 ? " or --size" : ", --size, --slab-slices or --slab-overlap"));
}

[[noreturn]] void refuse_crossed_slab(const Geometry& geometry, Index slices, Index bytes,
                                      Index limit) {
  throw InputError(fmt::format(
      "these rays cross so many slices that {} must be solved in one piece. That needs {} MiB of "
      "memory, but the limit is {} MiB; raise --max-memory, or make the job smaller with --bin{}",
      slices == geometry.slices ? "the whole volume" : fmt::format("{} slices", slices),
      divide_up(bytes, mebibyte), limit / mebibyte,
      geometry.looks_through_slices() ? " or --thickness" : ""));
}

}  // namespace

bool rays_mostly_leave(const Geometry& whole, const SlabLayout& layout) {
  return rays_mostly_leave(whole, thickest_slab(whole, layout));
}

void require_free_memory(Index bytes, int processes) {
  const Index free = available_memory() / processes;
  if (bytes <= free) return;
  throw InputError(fmt::format(
      "the job needs {} MiB of memory, but only {} MiB are free now; close other programs, or pass "
      "--max-memory {}M for thinner slabs",
      divide_up(bytes, mebibyte), free / mebibyte, free / 10 * 9 / mebibyte));
}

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
  return reserved + total_memory() / processes / 2;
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

  // Only a coarse image stands for the object outside a slab, so most of a ray must lie within.
  const bool crosses = follows_rays_across_slices(geometry, options.method);
  Index thinnest = 1;
  if (crosses && !given.slices && rays_mostly_leave(geometry, 1)) {
    thinnest = *std::ranges::partition_point(
        std::views::iota(Index{1}, all + 1),
        [&](Index slices) { return rays_mostly_leave(geometry, slices); });
  }
  if (capacity < thinnest && thinnest > 1) {
    // The one-piece image does not depend on the limit, so it may pass one that nobody gave.
    if (thinnest < all || given.max_memory || memory(all) > total_memory())
      refuse_crossed_slab(geometry, thinnest, memory(thinnest), budget.limit);
    capacity = all;
  }

  const bool coupled = couples_slices(options.method) || crosses;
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
    const Index least =
        thinnest == all
            ? 1
            : std::min(budget.min_count, total / std::max<Index>(thinnest - 2 * overlap, 1));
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

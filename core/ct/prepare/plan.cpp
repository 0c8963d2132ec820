#include "ctrecon/core/ct/prepare/plan.hpp"

#include <algorithm>

#include "ctrecon/core/ct/prepare/air_offset.hpp"
#include "ctrecon/core/ct/prepare/bad_views.hpp"
#include "ctrecon/core/ct/prepare/line_integrals.hpp"
#include "ctrecon/core/ct/prepare/outliers.hpp"
#include "ctrecon/core/ct/prepare/stripes.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon::preparation {

Rays Plan::mend(const Scan& scan, IndexRange slices, double center, Repairs& repairs) const {
  const Selection& selection = reader.selection();
  const Scrutiny outliers = scrutiny_for(options.outliers, kind_of(scan));
  const Scrutiny rings = scrutiny_for(options.rings, kind_of(scan));
  std::vector<Rays> group;
  for (Index slice = slices.first; slice < slices.last; ++slice) {
    Rays& rays = group.emplace_back(line_integrals(scan, slice, selection.views));
    const Index unusable = rays.left_out_count();
    const bool has_rings = remove_stripes(rays, center, outliers, rings);
    remove_spots(rays, selection.angles, outliers);
    const Index flawed = rays.left_out_count();
    const bool drifts = remove_air_offset(rays, kind_of(scan), options.drift);
    std::vector<Index> bad_views = leave_out_bad_views(rays, selection.angles, options.bad_views);
    for (Index& view : bad_views) view = selection.views[view];
    repairs += {.rays = rays.values.size(),
                .unusable_rays = unusable,
                .outliers = flawed - unusable,
                .ring_slices = has_rings ? 1 : 0,
                .drifting_slices = drifts ? 1 : 0,
                .bad_view_rays = rays.left_out_count() - flawed,
                .bad_views = std::move(bad_views)};
  }
  return options.bin == 1 ? std::move(group.front()) : bin_rays(group, options.bin);
}

std::vector<Rays> Plan::read_samples(std::span<const Index> slices, double center) const {
  std::vector<Rays> samples(slices.size());
  std::vector<Repairs> repairs(slices.size());
  reader.visit(slices, [&](Index i, const Scan& scan, IndexRange measured) {
    samples[i] = mend(scan, measured, center, repairs[i]);
  });
  if (std::ranges::all_of(repairs, [](auto& part) { return part.unusable_rays == part.rays; })) {
    throw InputError(
        "no ray is usable: the values are not finite, or no count lies above the dark field; "
        "check --data, --flat and --dark");
  }
  return samples;
}

}  // namespace ctrecon::preparation

#include "ctrecon/operators/projection/ray_families.hpp"

#include <algorithm>
#include <tuple>

namespace ctrecon {
namespace {

/// The stretches of each view that step through these lines, by their slopes.
std::vector<RayFamily::Source> sources_along(const Lines& lines, const Geometry& geometry) {
  std::vector<std::pair<double, RayFamily::Source>> by_slope;
  for (Index view = 0; view < geometry.views(); ++view) {
    const ViewRays rays(geometry, view);
    for (Index first = 0, last = 0; first < geometry.bins; first = last) {
      const Ray ray = rays[first];
      while (last < geometry.bins && rays[last].steep == ray.steep) ++last;
      if (ray.steep != lines.steep) continue;
      const Index middle = lines.count / 2;
      by_slope.push_back(
          {rays[(first + last) / 2].slope,
           {view, {first, last}, rays[last - 1].position(middle) < ray.position(middle)}});
    }
  }
  std::ranges::sort(by_slope, {}, [](const auto& run) {
    return std::tuple(run.first, run.second.view, run.second.bins.first);
  });
  std::vector<RayFamily::Source> sources(by_slope.size());
  std::ranges::transform(by_slope, sources.begin(), [](const auto& run) { return run.second; });
  return sources;
}

/// Adds to `part` those rays of a run that fall on `wanted` bins.
void add_rays_on(IndexRange wanted, kernels::RayRun run, RayFamily::Source source,
                 RayFamily& part) {
  const IndexRange bins{std::max(wanted.first, source.bins.first),
                        std::min(wanted.last, source.bins.last)};
  if (bins.size() <= 0) return;
  run.first += source.is_reversed ? source.bins.last - bins.last : bins.first - source.bins.first;
  run.last = run.first + bins.size();
  source.bins = bins;
  part.runs.push_back(run);
  part.sources.push_back(source);
}

}  // namespace

RayFamilies::RayFamilies(const Geometry& geometry, ProjectorKernel kernel) : bins(geometry.bins) {
  for (const bool steep : {true, false}) {
    RayFamily family{Lines(geometry.grid, steep)};
    family.sources = sources_along(family.lines, geometry);
    for (const RayFamily::Source& source : family.sources) {
      const ViewRays view(geometry, source.view);
      family.runs.push_back({std::ssize(rays), std::ssize(rays) + source.bins.size()});
      for (Index i = 0; i < source.bins.size(); ++i) {
        const Ray ray = view[source.is_reversed ? source.bins.last - 1 - i : source.bins.first + i];
        const bool is_held = kernel == ProjectorKernel::line && ray.slope == 0;
        rays.push_back({is_held ? holding_pixel(ray) : ray.start, ray.slope});
        lengths.push_back(static_cast<float>(ray.length));
      }
    }
    if (!family.runs.empty()) families.push_back(std::move(family));
  }
}

std::vector<RayFamily> RayFamilies::stripes(Index views, Index stripe_bins) const {
  std::vector<RayFamily> parts;
  const Index across = (bins + stripe_bins - 1) / stripe_bins;
  for (const RayFamily& family : families) {
    const Index count = std::ssize(family.runs), groups = (count + views - 1) / views;
    for (Index item = 0; item < groups * across; ++item) {
      const Index stripe = item / groups, group = item % groups;
      const Index first = bins * stripe / across, last = bins * (stripe + 1) / across;
      RayFamily part{family.lines};
      for (Index run = count * group / groups; run < count * (group + 1) / groups; ++run) {
        const RayFamily::Source& source = family.sources[run];
        add_rays_on(
            source.is_reversed ? IndexRange{bins - last, bins - first} : IndexRange{first, last},
            family.runs[run], source, part);
      }
      if (!part.runs.empty()) parts.push_back(std::move(part));
    }
  }
  return parts;
}

}  // namespace ctrecon

#include "ctrecon/core/ct/methods/grids.hpp"

#include <algorithm>
#include <cmath>

#include "ctrecon/operators/parallel.hpp"

namespace ctrecon {
namespace {

/// Ranges of one or two views. Two are merged if they move the rim by under a coarse pixel.
std::vector<IndexRange> merged_views(const Geometry& geometry) {
  const double radius = static_cast<double>(std::max(geometry.grid.rows, geometry.grid.cols)) / 4;
  std::vector<IndexRange> groups;
  for (Index view = 0; view < geometry.views(); view = groups.back().last) {
    const bool is_close =
        view + 1 < geometry.views() &&
        std::abs(geometry.angles[view + 1] - geometry.angles[view]) * radius < 1.0;
    groups.push_back({view, view + (is_close ? 2 : 1)});
  }
  return groups;
}

}  // namespace

Array<float> merge_rays(const Array<float>& rays, const Geometry& geometry, float factor) {
  if (rays.empty()) return {};
  const std::vector<IndexRange> groups = merged_views(geometry);
  const Index rows = geometry.has_independent_slices() ? 1 : 2;
  Array<float> merged({std::ssize(groups), rays.extent(1) / rows, rays.extent(2) / 2});
  parallel_tasks(merged.extent(0), [&](Index group) {
    const float share = factor / static_cast<float>(2 * rows * groups[group].size());
    for (Index view = groups[group].first; view < groups[group].last; ++view) {
      for (Index row = 0; row < rows * merged.extent(1); ++row) {
        for (Index bin = 0; bin < merged.extent(2); ++bin) {
          merged(group, row / rows, bin) +=
              share * (rays(view, row, 2 * bin) + rays(view, row, 2 * bin + 1));
        }
      }
    }
  });
  return merged;
}

Geometry coarser_geometry(Geometry geometry, int halvings) {
  for (int i = 0; i < halvings; ++i) geometry = geometry.coarser(merged_views(geometry));
  return geometry;
}

int halvings_to(Geometry geometry, Index voxels, Index least_extent) {
  int count = 0;
  for (; element_count(geometry.image_shape()) > voxels &&
         std::min({geometry.slices, geometry.grid.rows, geometry.grid.cols}) >= 2 * least_extent &&
         std::min(geometry.rows(), geometry.bins) >= 8;
       ++count) {
    geometry = coarser_geometry(geometry);
  }
  return count;
}

int coarse_grid_count(const Geometry& geometry, const ModelParameters& model) {
  if (model.is_unblurred()) return 0;
  if (!geometry.has_independent_slices())
    return halvings_to(geometry, tuning::most_explored_voxels, tuning::least_explored_extent);
  const Index least_grid_size =
      model.materials.empty() ? tuning::least_grid : tuning::least_material_grid;
  int count = 0;
  Index size = std::min({geometry.grid.rows, geometry.grid.cols, geometry.bins});
  while ((size /= 2) >= least_grid_size) ++count;
  return count;
}

ScaledScan coarsen(const ScaledScan& scan) {
  const Geometry& fine = scan.geometry;
  ScaledScan coarse{coarser_geometry(fine).in_units_of(2), merge_rays(scan.sinogram, fine, 0.5F),
                    merge_rays(scan.weights, fine, 1), scan.bounds.coarser()};
  if (!fine.has_independent_slices()) coarse.bounds = coarse.bounds.with_merged_slices();
  const std::size_t group = fine.has_independent_slices() ? 1 : 2;
  for (std::size_t slice = 0; slice < scan.outlines.size(); slice += group) {
    const std::optional<Outline>& outline = scan.outlines[slice];
    coarse.outlines.push_back(outline ? std::optional(outline->halved()) : std::nullopt);
  }
  return coarse;
}

double coarse_tau(const ModelParameters& model, const Geometry& fine, const Geometry& coarse) {
  // Tau goes with the noise and the root of the view count, until the coarse pixels' own error,
  // which does not shrink, takes the noise's place.
  const double view_share = static_cast<double>(coarse.views()) / static_cast<double>(fine.views());
  const double fall = std::sqrt(fine.has_independent_slices() ? 8.0 : 16.0) *
                      (model.materials.empty() ? 1 : tuning::material_weight_growth);
  return std::max(model.tau * view_share / fall, std::min(model.tau, tuning::least_coarse_tau));
}

}  // namespace ctrecon

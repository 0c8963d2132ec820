#include "ctrecon/core/ct/model/pyramid.hpp"

#include <algorithm>
#include <cmath>

#include "ctrecon/operators/parallel.hpp"

namespace ctrecon {
namespace {

Index halved(Index count) { return (count + 1) / 2; }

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

/// Means over the groups of views and pairs of bins, times `factor`. An odd last bin is dropped.
Array<float> merge_rays(const Array<float>& rays, const std::vector<IndexRange>& groups,
                        float factor) {
  if (rays.empty()) return {};
  Array<float> merged({std::ssize(groups), rays.extent(1), rays.extent(2) / 2});
  for (Index group = 0; group < merged.extent(0); ++group) {
    const float share = factor / static_cast<float>(2 * groups[group].size());
    for (Index view = groups[group].first; view < groups[group].last; ++view) {
      for (Index slice = 0; slice < merged.extent(1); ++slice) {
        for (Index bin = 0; bin < merged.extent(2); ++bin) {
          merged(group, slice, bin) +=
              share * (rays(view, slice, 2 * bin) + rays(view, slice, 2 * bin + 1));
        }
      }
    }
  }
  return merged;
}

Array<float> merge_bound(const Array<float>& bound, const Geometry& coarse) {
  if (bound.rank() == 1) return Array<float>({coarse.grid.cols}, bound[0]);
  Array<float> merged(coarse.image_shape());
  for (Index slice = 0; slice < coarse.slices; ++slice) {
    for (Index row = 0; row < 2 * coarse.grid.rows; ++row) {
      for (Index col = 0; col < 2 * coarse.grid.cols; ++col) {
        merged(slice, row / 2, col / 2) +=
            bound(slice, std::min(row, bound.extent(1) - 1), std::min(col, bound.extent(2) - 1)) /
            4;
      }
    }
  }
  return merged;
}

}  // namespace

int coarse_grid_count(const Geometry& geometry, const ModelParameters& model) {
  if (model.is_unblurred()) return 0;
  const Index least_grid_size = model.materials.empty() ? 180 : 96;
  int count = 0;
  Index size = std::min({geometry.grid.rows, geometry.grid.cols, geometry.bins});
  while ((size /= 2) >= least_grid_size) ++count;
  return count;
}

ScaledScan coarsen(const ScaledScan& scan) {
  const Geometry& fine = scan.geometry;
  const std::vector<IndexRange> groups = merged_views(fine);
  Geometry coarse = fine;
  coarse.angles.clear();
  for (const IndexRange group : groups) {
    coarse.angles.push_back((fine.angles[group.first] + fine.angles[group.last - 1]) / 2);
  }
  coarse.bins = fine.bins / 2;
  coarse.center = (fine.center - 0.5) / 2;
  coarse.source_origin /= 2;
  coarse.source_detector /= 2;
  coarse.grid = {.rows = halved(fine.grid.rows), .cols = halved(fine.grid.cols)};
  coarse.grid.axis_row_offset = (fine.grid.axis_row() - 0.5) / 2 - coarse.grid.axis_row();
  coarse.grid.axis_col_offset = (fine.grid.axis_col() - 0.5) / 2 - coarse.grid.axis_col();
  return {coarse, merge_rays(scan.sinogram, groups, 0.5F), merge_rays(scan.weights, groups, 1),
          merge_bound(scan.lower, coarse), merge_bound(scan.upper, coarse)};
}

double coarse_tau(const ModelParameters& model, const Geometry& fine, const Geometry& coarse) {
  // Tau goes with the noise and the root of the view count, until the coarse pixels' own error,
  // which does not shrink, takes the noise's place.
  const double view_share = static_cast<double>(coarse.views()) / static_cast<double>(fine.views());
  const double fall = std::sqrt(8.0) * (model.materials.empty() ? 1 : material_weight_growth);
  return std::max(model.tau * view_share / fall, std::min(model.tau, 0.5));
}

Array<float> refine(const Array<float>& image, const Geometry& fine) {
  Array<float> refined(fine.image_shape());
  const auto neighbour = [](Index position, Index extent) {
    return std::clamp<Index>(position / 2 + (position % 2 == 0 ? -1 : 1), 0, extent - 1);
  };
  const Index rows = fine.grid.rows, cols = fine.grid.cols;
  parallel_for(Blocks(fine.slices * rows, cols), [&](IndexRange lines) {
    for (Index line = lines.first; line < lines.last; ++line) {
      const float* near = &image(line / rows, line % rows / 2, 0);
      const float* far = &image(line / rows, neighbour(line % rows, image.extent(1)), 0);
      for (Index col = 0; col < cols; ++col) {
        const Index own = col / 2, other = neighbour(col, image.extent(2));
        refined[line * cols + col] =
            (9 * near[own] + 3 * (near[other] + far[own]) + far[other]) / 16;
      }
    }
  });
  return refined;
}

}  // namespace ctrecon

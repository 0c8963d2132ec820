#include "ctrecon/core/ct/methods/stack_parts.hpp"

#include <algorithm>

#include "ctrecon/core/ct/tuning.hpp"
#include "ctrecon/operators/parallel.hpp"
#include "ctrecon/operators/resampling.hpp"

namespace ctrecon {
namespace {

std::optional<Outline> mean_outline(std::optional<Outline> first,
                                    const std::optional<Outline>& second) {
  if (!first || !second) return first ? first : second;
  for (int direction = 0; direction < Outline::directions; ++direction) {
    first->reach[direction] = (first->reach[direction] + second->reach[direction]) / 2;
    first->doubt[direction] = (first->doubt[direction] + second->doubt[direction]) / 2;
  }
  return first;
}

}  // namespace

double slice_roughness(const Array<float>& rays, const Array<float>& weights) {
  const Index slices = rays.extent(1), bins = rays.extent(2), pairs = slices / 2;
  const auto squares = [&](Index step) {
    return parallel_sum(Blocks(rays.extent(0) * pairs, bins), [&](IndexRange lines) {
      double sum = 0;
      for (Index line = lines.first; line < lines.last; ++line) {
        const Index first = (line / pairs * slices + line % pairs * 2) * bins;
        for (Index i = first; i < first + bins - 1; ++i) {
          if (weights.empty() || (weights[i] > 0 && weights[i + step] > 0))
            sum += (rays[i + step] - rays[i]) * (rays[i + step] - rays[i]);
        }
      }
      return sum;
    });
  };
  const double along = squares(1);
  return along > 0 ? squares(bins) / along : 0;
}

bool bears_merging(const ScaledScan& scan) {
  return scan.geometry.has_independent_slices() &&
         scan.geometry.slices >= tuning::least_merged_slices &&
         slice_roughness(scan.sinogram, scan.weights) <= tuning::most_slice_roughness;
}

ScaledScan with_merged_slices(const ScaledScan& scan) {
  const Index slices = scan.geometry.slices;
  ScaledScan merged{scan.geometry.slab({0, (slices + 1) / 2}), merge_pairs(scan.sinogram, 1),
                    merge_pairs(scan.weights, 1), scan.bounds.with_merged_slices()};
  // A ray of no weight may hold any value, which must not enter its neighbour.
  if (!scan.weights.empty()) {
    Array<float> weighted = scan.sinogram;
    std::ranges::transform(weighted, scan.weights, weighted.begin(), std::multiplies());
    std::ranges::transform(merge_pairs(weighted, 1), merged.weights, merged.sinogram.begin(),
                           [](float sum, float weight) { return weight > 0 ? sum / weight : 0; });
  }
  for (Index slice = 0; slice < std::ssize(scan.outlines); slice += 2) {
    merged.outlines.push_back(
        mean_outline(scan.outlines[slice], scan.outlines[std::min(slice + 1, slices - 1)]));
  }
  return merged;
}

IndexRange slices_worth_solving(const ScaledScan& scan, Index margin) {
  const Index count = scan.geometry.slices;
  IndexRange held{0, count};
  while (held.size() > 1 && scan.bounds.is_empty(held.first)) ++held.first;
  while (held.size() > 1 && scan.bounds.is_empty(held.last - 1)) --held.last;
  held = {std::max<Index>(held.first - margin, 0), std::min(held.last + margin, count)};
  // The copy of the other slices' scan must take no more memory than the solver saves on the air.
  const Index pixels = scan.geometry.grid.rows * scan.geometry.grid.cols;
  const Index rays = scan.geometry.views() * scan.geometry.bins;
  const Index copied = held.size() * 2 * (rays + (scan.bounds.differs_by_slice() ? pixels : 0));
  const Index saved = (count - held.size()) * 6 * (rays + pixels);
  return scan.geometry.has_independent_slices() && copied <= saved ? held : IndexRange{0, count};
}

ScaledScan with_slices(const ScaledScan& scan, IndexRange slices) {
  ScaledScan part{scan.geometry.slab(slices), part_along(scan.sinogram, 1, slices),
                  part_along(scan.weights, 1, slices), scan.bounds.with_slices(slices)};
  if (!scan.outlines.empty())
    part.outlines = {scan.outlines.begin() + slices.first, scan.outlines.begin() + slices.last};
  return part;
}

}  // namespace ctrecon

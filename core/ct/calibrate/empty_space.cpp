#include "ctrecon/core/ct/calibrate/empty_space.hpp"

#include <algorithm>
#include <cmath>

#include "ctrecon/core/ct/tuning.hpp"
#include "ctrecon/operators/projector.hpp"

namespace ctrecon {
namespace {

bool are_only_noise(const Array<float>& sinogram, IndexRange rows, double noise) {
  const Index views = sinogram.extent(0), count = rows.size() * sinogram.extent(2);
  double sum = 0, largest = 0;
  for (Index view = 0; view < views && count > 0; ++view) {
    for (const double value : std::span(&sinogram(view, rows.first, 0), count)) {
      sum += value;
      largest = std::max(largest, std::abs(value));
    }
    if (largest > tuning::empty_slice_peak * noise) return false;
  }
  return std::abs(sum) <=
         tuning::empty_slice_mean * noise * std::sqrt(static_cast<double>(views * count));
}

}  // namespace

std::vector<Index> keep_air_slices_empty(ScaledScan& scan, double noise) {
  const Geometry& geometry = scan.geometry;
  std::vector<Index> emptied;
  for (Index slice = 0; slice < geometry.slices && geometry.slices > 1; ++slice) {
    if (are_only_noise(scan.sinogram, geometry.rows_seeing({slice, slice + 1}), noise) &&
        scan.bounds.keep_empty(slice)) {
      emptied.push_back(slice);
    }
  }
  return emptied;
}

void keep_unseen_pixels_empty(ScaledScan& scan) {
  if (!scan.geometry.has_independent_slices()) return;
  const Geometry one_slice = scan.geometry.slab({0, 1});
  Array<float> seen(one_slice.image_shape());
  make_projector<float>(one_slice)->apply_adjoint(Array<float>(one_slice.sinogram_shape(), 1),
                                                  seen);
  // Pixels finer than the rays can lie between them.
  const double gap = one_slice.ray_spacing() / one_slice.grid.pixel_size;
  const double reach =
      std::min(one_slice.center, static_cast<double>(one_slice.bins - 1) - one_slice.center) * gap;
  const auto is_unseen = [&](Index row, Index col) {
    return seen(0, row, col) == 0 &&
           std::hypot(static_cast<double>(row) - one_slice.grid.axis_row(),
                      static_cast<double>(col) - one_slice.grid.axis_col()) > reach;
  };
  if (std::ranges::find(seen, 0.0F) == seen.end()) return;
  scan.bounds.edit(false, [&](Index /*slice*/, Index row, Index col, float& lower, float& upper) {
    if (is_unseen(row, col) && lower <= 0 && upper >= 0) lower = upper = 0;
  });
}

}  // namespace ctrecon

// What a geometry says of its parts, and of itself at other scales.

#include <algorithm>
#include <cmath>

#include "ctrecon/operators/vector3.hpp"

namespace ctrecon {
namespace {

// Positions this close, in rows or slices, are the same.
constexpr double position_rounding = 1e-6;

double middle_index(Index count) { return static_cast<double>(count - 1) / 2; }

ViewVectors mean_view(std::span<const ViewVectors> views) {
  ViewVectors mean{};
  for (const auto part : {&ViewVectors::source, &ViewVectors::middle, &ViewVectors::column_step,
                          &ViewVectors::row_step}) {
    for (const ViewVectors& view : views) {
      mean.*part = moved(mean.*part, 1 / static_cast<double>(views.size()), view.*part);
    }
  }
  return mean;
}

}  // namespace

bool Geometry::has_independent_slices() const {
  const auto lies_on_its_row = [&](Index slice) {
    const auto position = static_cast<double>(slice);
    const double row =
        central_row() + position_of(position, 0, 0)[2] * magnification() / row_step();
    return std::abs(row - position) < position_rounding;
  };
  return beam != Beam::cone && has_level_orbit() && rows() == slices && lies_on_its_row(0) &&
         lies_on_its_row(slices - 1);
}

IndexRange Geometry::rows_seeing(IndexRange some_slices) const {
  if (has_independent_slices()) return some_slices;
  const auto first = static_cast<double>(some_slices.first),
             last = static_cast<double>(some_slices.last);
  double lowest = HUGE_VAL, highest = -HUGE_VAL;
  for (Index view = 0; view < views(); ++view) {
    // A projector reaches as far as the next slice, and FBP as far as the next row.
    const auto [low, high] = shadow_bounds(view, first - 1, last);
    const auto [own_low, own_high] = shadow_bounds(view, first, last - 1);
    lowest = std::min({lowest, low.row, own_low.row - 1});
    highest = std::max({highest, high.row, own_high.row + 1});
  }
  // Never none, so that every slab has a geometry.
  const auto count = static_cast<double>(rows());
  lowest = std::clamp(std::floor(lowest + position_rounding) + 1, 0.0, count - 1);
  highest = std::clamp(std::ceil(highest - position_rounding), lowest + 1, count);
  return {static_cast<Index>(lowest), static_cast<Index>(highest)};
}

Geometry Geometry::with_rows(IndexRange some_rows) const {
  Geometry part = *this;
  part.detector_rows = some_rows.size();
  part.center_row = central_row() - static_cast<double>(some_rows.first);
  return part;
}

Geometry Geometry::with_slices(IndexRange some_slices) const {
  Geometry part = with_rows({0, rows()});
  part.slices = some_slices.size();
  part.height = position_of(middle_index(some_slices.first + some_slices.last), 0, 0)[2];
  return part;
}

Geometry Geometry::slab(IndexRange some_slices) const {
  if (!has_independent_slices())
    return with_slices(some_slices).with_rows(rows_seeing(some_slices));
  Geometry part = *this;
  part.slices = some_slices.size();
  part.detector_rows.reset();
  part.center_row.reset();
  part.height = 0;
  return part;
}

Geometry Geometry::in_units_of(double length) const {
  Geometry result = *this;
  for (double* field : {&result.detector_spacing, &result.source_origin, &result.source_detector,
                        &result.grid.pixel_size, &result.height}) {
    *field /= length;
  }
  if (row_spacing) *result.row_spacing /= length;
  if (slice_spacing) *result.slice_spacing /= length;
  for (ViewVectors& view : result.vectors) {
    view = {scaled(view.source, diverges() ? 1 / length : 1), scaled(view.middle, 1 / length),
            scaled(view.column_step, 1 / length), scaled(view.row_step, 1 / length)};
  }
  return result;
}

Geometry Geometry::coarser(std::span<const IndexRange> merged_views) const {
  const bool merges_rows = !has_independent_slices();
  Geometry coarse = *this;
  coarse.angles.clear();
  coarse.vectors.clear();
  for (const IndexRange group : merged_views) {
    coarse.angles.push_back((angles[group.first] + angles[group.last - 1]) / 2);
    if (vectors.empty()) continue;
    ViewVectors view = mean_view(std::span(vectors).subspan(group.first, group.size()));
    view.row_step = scaled(view.row_step, 2);
    view.column_step = scaled(view.column_step, 2);
    coarse.vectors.push_back(view);
  }
  coarse.bins = bins / 2;
  coarse.center = (center - 0.5) / 2;
  coarse.detector_spacing = 2 * detector_spacing;
  coarse.row_spacing = row_step();
  coarse.grid = {(grid.rows + 1) / 2, (grid.cols + 1) / 2, 2 * grid.pixel_size};
  coarse.grid.axis_row_offset = (grid.axis_row() - 0.5) / 2 - coarse.grid.axis_row();
  coarse.grid.axis_col_offset = (grid.axis_col() - 0.5) / 2 - coarse.grid.axis_col();
  if (!merges_rows) return coarse;
  coarse.detector_rows = rows() / 2;
  coarse.center_row = (central_row() - 0.5) / 2;
  coarse.row_spacing = 2 * row_step();
  coarse.slices = (slices + 1) / 2;
  coarse.slice_spacing = 2 * slice_step();
  coarse.height = position_of(middle_index(2 * coarse.slices), 0, 0)[2];
  return coarse;
}

}  // namespace ctrecon

#include "ctrecon/core/ct/calibrate/outline/find_outlines.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "ctrecon/core/ct/calibrate/outline/continuation.hpp"
#include "ctrecon/core/ct/prepare/statistics.hpp"
#include "ctrecon/core/ct/tuning.hpp"
#include "ctrecon/operators/parallel.hpp"

namespace ctrecon {
namespace {

/// The mean radius of curvature, h + h'', where rays ran along the outline.
double measured_curvature_radius(const Outline& outline) {
  constexpr int count = Outline::directions;
  double sum = 0, measured = 0;
  for (int direction = 0; direction < count; ++direction) {
    if (outline.inferred[direction] == 1) continue;
    const double reach = outline.reach[direction];
    const double bend = outline.reach[(direction + 1) % count] +
                        outline.reach[(direction + count - 1) % count] - 2 * reach;
    sum += reach + bend / (Outline::angle_of(1) * Outline::angle_of(1));
    ++measured;
  }
  return sum / measured;
}

OutlineFinding find_surest_outline(const ScaledScan& scan, Index slice,
                                   std::optional<Outline>& surest) {
  const std::vector<std::vector<Tangent>> levels = grazing_rays(scan, slice);
  OutlineFinding finding =
      levels.empty() ? OutlineFinding::not_needed : OutlineFinding::out_of_view;
  double least_doubt = HUGE_VAL;
  for (const std::vector<Tangent>& tangents : levels) {
    if (static_cast<double>(tangents.size()) <
        tuning::least_ends_seen * 2 * static_cast<double>(scan.geometry.views()))
      continue;
    finding = OutlineFinding::irregular;
    const std::optional<Outline> outline = continue_outline(tangents);
    if (!outline || std::ranges::min(outline->inferred) > 0) continue;
    const double radius =
        std::accumulate(outline->reach.begin(), outline->reach.end(), 0.0) / Outline::directions;
    // A box that shows only two opposite corners casts the shadow of a thin ellipse.
    if (measured_curvature_radius(*outline) < tuning::least_curvature_radius * radius) continue;
    const double doubt = std::ranges::max(outline->doubt) / radius;
    if (!(radius >= tuning::least_outline_radius && doubt < tuning::most_outline_doubt &&
          doubt + tuning::negligible_doubt < tuning::surer_outline * least_doubt))
      continue;
    least_doubt = doubt + tuning::negligible_doubt;
    surest = outline;
  }
  if (!surest) return finding;
  // Nine tenths of the faintest ends must be seen, and lie within it.
  std::vector<float> beyond;
  for (const Tangent& tangent : levels.front())
    beyond.push_back(static_cast<float>(tangent.reach - surest->reach_at(tangent.angle)));
  surest->skirt = std::ssize(beyond) < 9 * 2 * scan.geometry.views() / 10
                      ? HUGE_VALF
                      : std::max(preparation::quantile(std::move(beyond), 0.9), 0.0F);
  return OutlineFinding::continued;
}

/// The lowest and highest x that may lie within the outline at this y.
std::pair<double, double> chord_at(const Outline& outline, double y) {
  std::pair chord{-HUGE_VAL, HUGE_VAL};
  for (int direction = 0; direction < Outline::directions; ++direction) {
    const auto [cosine, sine] = Outline::normal_of(direction);
    const double reach = outline.reach[direction] + outline.skirt +
                         tuning::empty_beyond_doubt * outline.doubt[direction];
    const double limit = (reach - y * sine) / cosine;
    if (cosine > 0) chord.second = std::min(chord.second, limit);
    if (cosine < 0) chord.first = std::max(chord.first, limit);
  }
  return chord;
}

void keep_outside_empty(ScaledScan& scan) {
  const ImageGrid& grid = scan.geometry.grid;
  std::vector<std::pair<double, double>> chords;
  for (const std::optional<Outline>& outline : scan.outlines) {
    for (Index row = 0; row < grid.rows; ++row)
      chords.push_back(outline ? chord_at(*outline, grid.axis_row() - static_cast<double>(row))
                               : std::pair{-HUGE_VAL, HUGE_VAL});
  }
  scan.bounds.edit(true, [&](Index slice, Index row, Index col, float& lower, float& upper) {
    const auto [first, last] = chords[slice * grid.rows + row];
    const double x = static_cast<double>(col) - grid.axis_col();
    if ((x < first || x > last) && lower <= 0 && upper >= 0) lower = upper = 0;
  });
}

}  // namespace

std::vector<OutlineFinding> find_outlines(ScaledScan& scan, bool confines) {
  const Geometry& geometry = scan.geometry;
  std::vector<OutlineFinding> findings(geometry.slices, OutlineFinding::not_needed);
  const double wedge = angular_coverage(geometry.angles).missing_wedge * 180 / std::numbers::pi;
  if (!geometry.has_level_orbit() || wedge < tuning::least_outline_gap) return findings;
  scan.outlines.resize(geometry.slices);
  parallel_for(Blocks(geometry.slices, geometry.views() * geometry.bins), [&](IndexRange slices) {
    for (Index slice = slices.first; slice < slices.last; ++slice)
      findings[slice] = find_surest_outline(scan, slice, scan.outlines[slice]);
  });
  if (confines && scan.has_outline()) keep_outside_empty(scan);
  return findings;
}

std::string note_on_outlines(std::span<const OutlineFinding> findings) {
  const auto count = [&](OutlineFinding finding) { return std::ranges::count(findings, finding); };
  if (count(OutlineFinding::not_needed) == std::ssize(findings)) return {};
  if (const Index continued = count(OutlineFinding::continued); continued > 0) {
    return fmt::format(
        "the object's outline, with any wall along it, was continued across the wedge{}, as far as "
        "the image bore it out; --support "
        "none prevents this",
        findings.size() > 1 ? fmt::format(" in {} of the {} slices", continued, findings.size())
                            : "");
  }
  return fmt::format("the object's outline was not continued across the wedge, since {}",
                     count(OutlineFinding::irregular) > count(OutlineFinding::out_of_view)
                         ? "its shadow shows corners, several parts or too little of it"
                         : "its shadow leaves the detector");
}

}  // namespace ctrecon

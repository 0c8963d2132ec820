#include "ctrecon/core/ct/prepare/wide_object.hpp"

#include <cmath>
#include <numbers>

#include "ctrecon/core/ct/prepare/air.hpp"
#include "ctrecon/core/ct/prepare/statistics.hpp"
#include "ctrecon/core/ct/prepare/view_lookup.hpp"
#include "ctrecon/core/ct/prepare/volume_room.hpp"

namespace ctrecon::preparation {
namespace {

/// How many columns from the axis the object's shadow reaches, if it leaves the image's; else 0.
double reach_beyond_grid(const Array<float>& sinogram, const Geometry& geometry) {
  const Array<float> smooth = smooth_rows(sinogram, 2);
  const float noise =
      noise_in(sinogram, {0, std::min<Index>(geometry.views(), 8)}, {0, geometry.bins});
  const float threshold = std::max(shadow_share * levels_of(sinogram).range(), 3 * noise);
  Index views_outside = 0;
  std::vector<float> reaches(geometry.views());
  for (Index view = 0; view < geometry.views(); ++view) {
    const auto [first, last] =
        geometry.shadow_bounds(view, 0, static_cast<double>(geometry.slices - 1));
    Index rays_outside = 0;
    for (Index bin = 0; bin < geometry.bins; ++bin) {
      if (smooth(view, bin) <= threshold) continue;
      const double column = static_cast<double>(bin) - geometry.center;
      reaches[view] = std::max(reaches[view], static_cast<float>(std::abs(column)));
      if (column + geometry.center < first.column - 1.5 ||
          column + geometry.center > last.column + 1.5)
        ++rays_outside;
    }
    if (rays_outside > 1) ++views_outside;
  }
  return 10 * views_outside > geometry.views() ? 1.05 * quantile(reaches, 0.98) : 0;
}

/// The margin that lets the image hold a cylinder whose shadow reaches `columns` from the axis.
Index margin_for(double columns, const Geometry& geometry) {
  const double pixel_size = geometry.grid.pixel_size;
  double radius = columns * geometry.ray_spacing();
  if (geometry.diverges()) {
    // The image's corners must stay clear of the source.
    radius = std::min(radius, 0.9 * geometry.source_origin / std::numbers::sqrt2);
  }
  // Pixels far finer than the detector's would make the whole object too large to solve for.
  const double half_size = std::min(radius / pixel_size, 2 * static_cast<double>(geometry.bins));
  const double margin =
      half_size - static_cast<double>(std::min(geometry.grid.rows, geometry.grid.cols)) / 2;
  return static_cast<Index>(std::ceil(std::max(margin, 0.0)));
}

/// A full turn with the axis off the middle has measured, from the other side, the lines that miss
/// the detector's short end. Copies them into those `bins` of the widened sinogram.
void copy_opposite_rays(const Geometry& widened, IndexRange bins, Array<float>& sinogram) {
  if (!widened.has_level_orbit()) return;
  const ViewLookup lookup(widened);
  if (angular_coverage(widened.angles).arc + 2 * lookup.step() < 2 * std::numbers::pi) return;
  for (Index bin = bins.first; bin < bins.last; ++bin) {
    const double offset = static_cast<double>(bin) - widened.center;
    const double mirrored =
        std::clamp(widened.center - offset, 0.0, static_cast<double>(widened.bins - 1));
    const double turn = std::numbers::pi - 2 * lookup.fan_angle(offset);
    for (Index view = 0; view < widened.views(); ++view) {
      if (const auto opposite = lookup.find(widened.angles[view] + turn)) {
        sinogram(view, bin) = static_cast<float>(opposite->between_bins(sinogram, mirrored));
      }
    }
  }
}

}  // namespace

Index flat_margin(const Geometry& geometry) {
  constexpr double most_widths = 6;  // Reached at 80 degrees.
  const ImageGrid& grid = geometry.grid;
  const double reach =
      (std::max(geometry.center, static_cast<double>(geometry.bins - 1) - geometry.center) + 1) *
      geometry.ray_spacing() / grid.pixel_size;
  const double depth = static_cast<double>(grid.rows) / 2 + std::abs(grid.axis_row_offset);
  double half_width = 0;
  for (const double angle : geometry.angles) {
    half_width = std::max(half_width,
                          (reach + depth * std::abs(std::sin(angle))) / std::abs(std::cos(angle)));
  }
  half_width = std::min(half_width, most_widths * reach);
  if (geometry.diverges()) {
    half_width = std::min(half_width, 0.9 * geometry.source_origin / grid.pixel_size - depth);
  }
  return static_cast<Index>(
      std::ceil(std::max(half_width - static_cast<double>(grid.cols) / 2, 0.0)));
}

Extension extension_for(std::span<const Rays> samples, const DetectorEnds& ends,
                        const Geometry& geometry, Correction mode, bool is_flat) {
  const double before = geometry.center;
  const double after = static_cast<double>(geometry.bins - 1) - geometry.center;
  if (mode == Correction::off || geometry.bins < 16 || before < 0 || after < 0)
    return {.is_flat = is_flat};
  const double height = std::max(mode == Correction::on ? 0.75 : 0, ends.shadow);
  double reach = 0;
  for (const Rays& sample : samples) {
    reach = std::max(reach, reach_beyond_grid(sample.values, geometry));
  }
  const auto margin = [&] {
    return is_flat && reach > 0 ? flat_margin(geometry) : margin_for(reach, geometry);
  };
  if (height == 0) return {.margin = margin(), .is_flat = is_flat};

  // The radius of the uniform cylinder whose shadow has that height at the nearer end.
  const double widening = 1 / std::sqrt(1 - std::pow(std::min(height, 0.8), 2));
  reach = std::max(widening * std::min(before, after), 1.15 * std::max(before, after));
  return {static_cast<Index>(std::ceil(reach - before)),
          static_cast<Index>(std::ceil(reach - after)), margin(), is_flat};
}

void extend_volume(const Geometry& geometry, IndexRange object_rows, Correction mode,
                   Extension& extension) {
  const IndexRange rows = geometry.rows_seeing({0, geometry.slices});
  extension.rows = rows;
  if (mode == Correction::off) return;
  object_rows = {std::max(object_rows.first, rows.first) - rows.first,
                 std::min(object_rows.last, rows.last) - rows.first};
  if (!geometry.looks_through_slices()) {
    extension.slice_margin = long_object_margin(extend(geometry, extension), object_rows);
  } else if (extension.pads_detector() || object_rows.first == 0 ||
             object_rows.last == rows.size()) {
    extension.margin = wide_plate_margin(geometry.with_rows(rows),
                                         std::max(geometry.grid.rows, geometry.grid.cols));
  }
  while (extension.margin > 0 && !clears_the_source(extend(geometry, extension)))
    extension.margin = extension.margin * 7 / 8;
}

std::optional<std::string> warning_about(const Extension& extension) {
  if (extension.is_flat && extension.pads_detector()) return std::nullopt;
  if (extension.pads_detector()) {
    return "the object is wider than the detector, so a larger image is solved for and cropped, "
           "and its values may be off by a constant; --wide-object off prevents this";
  }
  if (extension.margin == 0) return std::nullopt;
  return "the image holds only part of the object; raise --size or --pixel-size to see all of it";
}

Geometry extend(Geometry geometry, const Extension& extension) {
  geometry.bins += extension.columns_before + extension.columns_after;
  geometry.center += static_cast<double>(extension.columns_before);
  if (!extension.is_flat) geometry.grid.rows += 2 * extension.margin;
  geometry.grid.cols += 2 * extension.margin;
  return extension.rows
             ? with_margins(geometry, 0, extension.slice_margin).with_rows(*extension.rows)
             : geometry;
}

Rays extend(const Rays& rays, const Geometry& geometry, const Extension& extension) {
  const Index bins = rays.bins();
  const Index first = extension.columns_before;
  Rays wide(rays.views(), first + bins + extension.columns_after);
  for (Index view = 0; view < rays.views(); ++view) {
    std::copy_n(&rays.values(view, 0), bins, &wide.values(view, first));
    std::copy_n(&rays.left_out(view, 0), bins, &wide.left_out(view, first));
  }
  const auto pad = [&](Index end, Index direction, Index columns, IndexRange band) {
    const std::vector<float> levels = band_levels(rays.values, band);
    const double start = std::abs(static_cast<double>(end) - geometry.center);
    const double radius = start + static_cast<double>(columns);
    for (Index step = 1; step <= columns; ++step) {
      const double distance = start + static_cast<double>(step);
      const auto share = static_cast<float>(
          std::sqrt((radius - distance) * (radius + distance) / (radius * radius - start * start)));
      const Index bin = first + end + direction * step;
      for (Index view = 0; view < rays.views(); ++view) {
        wide.values(view, bin) = share * levels[view];
        wide.left_out(view, bin) = 1;
      }
    }
  };
  pad(0, -1, extension.columns_before, {0, end_band(bins)});
  pad(bins - 1, 1, extension.columns_after, {bins - end_band(bins), bins});
  const IndexRange short_end = first > extension.columns_after
                                   ? IndexRange{0, first}
                                   : IndexRange{first + bins, wide.bins()};
  copy_opposite_rays(extend(geometry, extension), short_end, wide.values);
  return wide;
}

}  // namespace ctrecon::preparation

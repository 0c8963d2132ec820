#include "ctrecon/core/ct/prepare/default_geometry.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "ctrecon/core/ct/prepare/volume_room.hpp"
#include "ctrecon/operators/error.hpp"
#include "ctrecon/operators/vector3.hpp"

namespace ctrecon::preparation {
namespace {

/// Where a convention puts the axis among `count` pixels or bins.
double middle_of(Index count, Convention convention) {
  const double exact = static_cast<double>(count - 1) / 2;
  if (convention == Convention::astra) return exact;
  return convention == Convention::matlab ? std::floor(exact) : std::ceil(exact);
}

/// MATLAB's radon gives 2 ceil(sqrt(2) floor(N / 2)) + 3 bins. This is the even N that fits.
double matlab_image_size(Index bins) {
  return std::max(1.0, 2 * std::floor(static_cast<double>(bins - 3) / (2 * std::numbers::sqrt2)));
}

double positive(const std::optional<double>& value, const char* flag) {
  if (!value) throw InputError(fmt::format("a fan or a cone needs {}", flag));
  if (!std::isfinite(*value) || *value <= 0) {
    throw InputError(fmt::format("{} is {} but must be a positive length", flag, *value));
  }
  return *value;
}

ImageGrid default_grid(const ScanHeader& header, const Geometry& detector, Index bin) {
  constexpr double largest_size = 1 << 20;
  const ScanGeometry& given = header.geometry;
  const double bin_at_axis = detector.ray_spacing();
  const double pixel_size = positive(given.pixel_size.value_or(bin_at_axis), "--pixel-size");
  const double width = given.convention == Convention::matlab
                           ? matlab_image_size(header.bins) / static_cast<double>(bin)
                           : static_cast<double>(detector.bins);
  const double size = given.size ? static_cast<double>(*given.size)
                                 : std::max(1.0, std::round(width * bin_at_axis / pixel_size));
  if (!(size >= 1 && size <= largest_size)) {
    throw InputError(fmt::format(
        "the image would be {:.0f} pixels wide; check --size, --pixel-size and --detector-spacing",
        size));
  }
  const auto pixels = static_cast<Index>(size);
  const Shape shape = given.volume_shape.empty() ? Shape{1, pixels, pixels} : given.volume_shape;
  const auto offset = [&](Index count) {
    return middle_of(count, given.convention) - middle_of(count, Convention::astra);
  };
  return {shape[1], shape[2], pixel_size, offset(shape[1]), offset(shape[2])};
}

/// Each group of detector rows makes one slice, so either spacing gives the other.
void set_rows(const ScanGeometry& given, const Selection& selection, Index bin,
              Geometry& geometry) {
  const Index rows = selection.image_slices();
  geometry.slices = given.volume_shape.empty() ? rows : given.volume_shape[0];
  // Left unset, it follows a caller who changes the number of slices.
  if (geometry.slices != rows) geometry.detector_rows = rows;
  if (given.slice_spacing)
    geometry.slice_spacing = positive(given.slice_spacing, "--slice-spacing");
  const auto group = static_cast<double>(selection.slices_per_group);
  if (given.row_spacing) {
    geometry.row_spacing = positive(given.row_spacing, "--row-spacing") * group;
  } else if (given.slice_spacing && !given.crosses_slices()) {
    geometry.row_spacing = *given.slice_spacing * geometry.magnification();
  } else if (selection.slices_per_group != bin) {
    geometry.row_spacing = geometry.detector_spacing * group / static_cast<double>(bin);
  }
}

/// Takes the views in use, with the steps of the binned detector.
void set_vectors(const ScanGeometry& given, const Selection& selection, Index bin,
                 Geometry& geometry) {
  for (const Index view : selection.views) {
    ViewVectors& vectors = geometry.vectors.emplace_back(given.vectors[view]);
    vectors.column_step = scaled(vectors.column_step, static_cast<double>(bin));
    vectors.row_step = scaled(vectors.row_step, static_cast<double>(selection.slices_per_group));
  }
}

/// Places the rows and the slices, where neither follows from the other.
void set_volume(const ScanHeader& header, const Selection& selection,
                const PreparationOptions& options, Geometry& geometry) {
  const ScanGeometry& given = header.geometry;
  const double row = given.center_row.value_or(middle_of(header.slices, Convention::astra));
  geometry.center_row =
      to_binned(row - static_cast<double>(selection.slices.first), selection.slices_per_group);
  geometry.detector_rows = selection.image_slices();
  geometry.slice_spacing = given.slice_spacing ? positive(given.slice_spacing, "--slice-spacing")
                                               : geometry.grid.pixel_size;
  // On a single voxel, so that only the faults of the views themselves are found.
  Geometry point = geometry;
  point.slices = 1;
  point.grid = {1, 1, geometry.grid.pixel_size};
  validate(point);
  const auto binned = [&](Index unbinned) {
    return (unbinned - selection.slices.first) / selection.slices_per_group;
  };
  Geometry asked =
      geometry.with_rows({binned(selection.asked.first), binned(selection.asked.last)});
  fit_slices_to_rows(asked, !options.slices);
  geometry.slices = asked.slices;
  geometry.height = asked.height;
  if (given.volume_shape.empty()) return;
  // A stored shape is for all the rows.
  const bool follows_rows = options.slices && !geometry.looks_through_slices();
  geometry.slices =
      follows_rows ? std::min(geometry.slices, given.volume_shape[0]) : given.volume_shape[0];
}

/// Makes the grid the specimen's own: as thick, as high and as tilted.
void flatten(double thickness, const Placement& placement, Geometry& geometry) {
  ImageGrid& grid = geometry.grid;
  const bool lies_across_z = geometry.looks_through_slices();
  const double step = lies_across_z ? geometry.slice_step() : grid.pixel_size,
               rows = std::round(thickness / step);
  if (rows < 1 || rows > 16 * static_cast<double>(std::max(grid.cols, geometry.bins))) {
    throw InputError(
        fmt::format("--thickness {:g} is {:.3g} pixels of size {:g}; give it in the unit of the "
                    "detector spacing",
                    thickness, thickness / step, step));
  }
  if (lies_across_z) {
    geometry.slices = static_cast<Index>(rows);
    return;
  }
  grid.rows = static_cast<Index>(rows);
  grid.axis_row_offset = placement.specimen_height / grid.pixel_size;
  for (double& angle : geometry.angles) angle -= placement.specimen_tilt * std::numbers::pi / 180;
}

}  // namespace

double stated_center(const ScanHeader& header) {
  return header.geometry.center.value_or(middle_of(header.bins, header.geometry.convention));
}

double to_binned(double column, Index bin) {
  return (column - static_cast<double>(bin - 1) / 2) / static_cast<double>(bin);
}

double to_unbinned(double column, Index bin) {
  return column * static_cast<double>(bin) + static_cast<double>(bin - 1) / 2;
}

ScanGeometry with_scales_of_vectors(ScanGeometry given) {
  if (given.vectors.empty()) return given;
  const auto mean_of = [&](auto measure) {
    double sum = 0;
    for (const ViewVectors& view : given.vectors) sum += measure(view);
    const double mean = sum / static_cast<double>(given.vectors.size());
    // Validation names the view that is at fault.
    return std::isfinite(mean) && mean > 0 ? mean : 1;
  };
  given.detector_spacing = mean_of([](const ViewVectors& view) { return norm(view.column_step); });
  given.row_spacing = mean_of([](const ViewVectors& view) { return norm(view.row_step); });
  if (given.beam == Beam::parallel) return given;
  given.source_origin = mean_of([](const ViewVectors& view) { return norm(view.source); });
  given.source_detector = *given.source_origin * mean_of([](const ViewVectors& view) {
    const Vector3 normal = cross(view.column_step, view.row_step);
    return 1 - dot_product(normal, view.middle) / dot_product(normal, view.source);
  });
  return given;
}

Geometry default_geometry(const ScanHeader& header, const Selection& selection,
                          const PreparationOptions& options) {
  const ScanGeometry given = with_scales_of_vectors(header.geometry);
  if (given.center_row && !given.crosses_slices()) {
    throw InputError(
        "--center-row is for --geometry cone, --lamino-angle and --vectors; leave it out");
  }
  const Index bin = options.bin;
  if (!given.volume_shape.empty() && given.volume_shape.size() != 3) {
    throw InputError(fmt::format("--volume-shape is {} but must be SLICESxROWSxCOLS",
                                 to_string(given.volume_shape)));
  }
  Geometry geometry;
  geometry.beam = given.beam;
  geometry.angles = selection.angles;
  geometry.bins = header.bins / bin;
  geometry.detector_spacing =
      positive(given.detector_spacing.value_or(1), "--detector-spacing") * static_cast<double>(bin);
  geometry.center = to_binned(stated_center(header), bin);
  if (geometry.diverges()) {
    geometry.source_origin = positive(given.source_origin, "--source-origin");
    geometry.source_detector = positive(given.source_detector, "--source-detector");
  }
  set_rows(given, selection, bin, geometry);
  geometry.grid = default_grid(header, geometry, bin);
  geometry.lamino_angle = given.lamino_angle;
  if (!given.vectors.empty()) set_vectors(given, selection, bin, geometry);
  if (given.crosses_slices()) set_volume(header, selection, options, geometry);
  if (options.thickness) {
    if (!given.volume_shape.empty() && !given.crosses_slices()) {
      throw InputError(
          "--thickness and --volume-shape both set the image's rows; give one of them");
    }
    flatten(positive(options.thickness, "--thickness"), options.placement, geometry);
  }
  validate(geometry);
  if (given.crosses_slices()) require_image_in_view(geometry);
  return geometry;
}

}  // namespace ctrecon::preparation

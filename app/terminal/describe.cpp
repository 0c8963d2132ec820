#include "ctrecon/app/terminal/describe.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numbers>

#include "ctrecon/app/terminal/console.hpp"

namespace ctrecon {
namespace {

std::string describe_views(const Geometry& geometry) {
  constexpr double to_degrees = 180 / std::numbers::pi;
  const std::vector<double>& angles = geometry.angles;
  const auto [lowest, highest] = std::ranges::minmax(angles);
  if (!geometry.has_level_orbit()) {
    const std::string path =
        geometry.vectors.empty()
            ? fmt::format("laminography at {:.4g} degrees", geometry.lamino_angle * to_degrees)
            : "given as vectors";
    return fmt::format("{} from {:.4g} to {:.4g} degrees, {}, {:.0f}% of the directions missing",
                       angles.size(), lowest * to_degrees, highest * to_degrees, path,
                       100 * missing_share(geometry));
  }
  const double wedge = angular_coverage(angles).missing_wedge * to_degrees;
  return fmt::format(
      "{} from {:.6g} to {:.6g} degrees, {}", angles.size(), lowest * to_degrees,
      highest * to_degrees,
      wedge < 0.5 ? "no wedge missing" : fmt::format("a wedge of {:.3g} degrees missing", wedge));
}

}  // namespace

std::string describe_values(const NamedValues& values) {
  std::size_t width = 0;
  for (const NamedValue& entry : values) width = std::max(width, entry.name.size());
  std::string text;
  for (const auto& [name, value] : values) {
    if (value != Value()) text += fmt::format("{:{}}  {}\n", name, width, rounded_text(value));
  }
  return text;
}

void print_description(const NamedValues& values) {
  const std::string text = describe_values(values);
  print_note(std::string_view(text).substr(0, text.size() - 1));
}

NamedValues describe_geometry(const Geometry& geometry, std::string_view length_unit) {
  const auto length = [&](double value) {
    return fmt::format("{:.6g}{}{}", value, length_unit.empty() ? "" : " ", length_unit);
  };
  std::string beam = "parallel";
  if (geometry.diverges()) {
    beam = fmt::format("{}, source to axis {}, to detector {}, magnification {:.4g}",
                       to_string(geometry.beam), length(geometry.source_origin),
                       length(geometry.source_detector), geometry.magnification());
  }
  const ImageGrid& grid = geometry.grid;
  const Shape shape = geometry.slices == 1 ? Shape{grid.rows, grid.cols} : geometry.image_shape();
  const bool is_cubic =
      geometry.slices == 1 || std::abs(geometry.slice_step() / grid.pixel_size - 1) < 1e-6;
  const std::string rows =
      geometry.has_independent_slices()
          ? ""
          : fmt::format("; {} rows, spacing {}, central ray at row {:.6g}", geometry.rows(),
                        length(geometry.row_step()), geometry.central_row());
  return {
      {"beam", beam},
      {"views", describe_views(geometry)},
      {"detector", fmt::format("{} columns, spacing {}, axis at column {:.6g}{}", geometry.bins,
                               length(geometry.detector_spacing), geometry.center, rows)},
      {"image", fmt::format("{}, pixel size {}{}, in attenuation per {}", to_string(shape),
                            length(grid.pixel_size),
                            is_cubic ? "" : ", slices " + length(geometry.slice_step()) + " apart",
                            length_unit.empty() ? "unit of length" : length_unit)}};
}

}  // namespace ctrecon

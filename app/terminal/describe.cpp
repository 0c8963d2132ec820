#include "ctrecon/app/terminal/describe.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numbers>

#include "ctrecon/app/terminal/console.hpp"

namespace ctrecon {
namespace {

std::string describe_angles(const std::vector<double>& angles) {
  constexpr double to_degrees = 180 / std::numbers::pi;
  const auto [lowest, highest] = std::ranges::minmax(angles);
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
  if (geometry.beam == Beam::fan) {
    beam = fmt::format("fan, source to axis {}, to detector {}, magnification {:.4g}",
                       length(geometry.source_origin), length(geometry.source_detector),
                       geometry.magnification());
  }
  const ImageGrid& grid = geometry.grid;
  const Shape shape = geometry.slices == 1 ? Shape{grid.rows, grid.cols} : geometry.image_shape();
  const bool is_cubic =
      geometry.slices == 1 || std::abs(geometry.slice_step() / grid.pixel_size - 1) < 1e-6;
  return {
      {"beam", beam},
      {"views", describe_angles(geometry.angles)},
      {"detector", fmt::format("{} columns, spacing {}, axis at column {:.6g}", geometry.bins,
                               length(geometry.detector_spacing), geometry.center)},
      {"image", fmt::format("{}, pixel size {}{}, in attenuation per {}", to_string(shape),
                            length(grid.pixel_size),
                            is_cubic ? "" : ", slices " + length(geometry.slice_step()) + " apart",
                            length_unit.empty() ? "unit of length" : length_unit)}};
}

}  // namespace ctrecon

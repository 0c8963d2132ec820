#include "ctrecon/io/scan/angle_units.hpp"

#include <fmt/core.h>

#include <cmath>
#include <map>
#include <numbers>
#include <numeric>

#include "ctrecon/core/ct/prepare/statistics.hpp"
#include "ctrecon/io/formats/array_names.hpp"
#include "ctrecon/io/formats/registry.hpp"
#include "ctrecon/io/text_file.hpp"

namespace ctrecon {
namespace {

std::optional<double> degrees_in(std::string_view unit) {
  constexpr double radian = 180 / std::numbers::pi;
  static const std::map<std::string, double> units{{"mrad", radian / 1e3},
                                                   {"milliradian", radian / 1e3},
                                                   {"millirad", radian / 1e3},
                                                   {"urad", radian / 1e6},
                                                   {"microradian", radian / 1e6},
                                                   {"microrad", radian / 1e6},
                                                   {"\u00B5rad", radian / 1e6},
                                                   {"\u03BCrad", radian / 1e6},
                                                   {"mdeg", 1e-3},
                                                   {"millidegree", 1e-3},
                                                   {"arcmin", 1.0 / 60},
                                                   {"arcminute", 1.0 / 60},
                                                   {"arcsec", 1.0 / 3600},
                                                   {"arcsecond", 1.0 / 3600},
                                                   {"gon", 0.9},
                                                   {"gradian", 0.9},
                                                   {"turn", 360},
                                                   {"rev", 360},
                                                   {"revolution", 360}};
  std::string name = to_lower(unit);
  std::erase_if(name, [](char letter) {
    return std::string_view(" _-.").find(letter) != std::string_view::npos;
  });
  if (name.ends_with('s')) name.pop_back();
  const auto found = units.find(name);
  return found == units.end() ? std::nullopt : std::optional(found->second);
}

/// Within a few degrees, a view is the mean of two on either side of it, but for the noise and for
/// detail as fine as the turn. `views` are the first, the middle and the last of the arc.
bool changes_unevenly(const Array<float>& views, double middle_share, double degrees) {
  const Index bins = views.extent(1);
  const Index radius =
      2 + std::lround(degrees * std::numbers::pi / 180 * static_cast<double>(bins));
  const Array<float> smooth = preparation::smooth_rows(views, radius);
  const auto [low, high] = std::ranges::minmax(smooth);
  double squares = 0;
  for (Index bin = 0; bin < bins; ++bin)
    squares +=
        std::pow(smooth(1, bin) - std::lerp(smooth(0, bin), smooth(2, bin), middle_share), 2);
  const double noise =
      preparation::noise_in(views, {0, 3}, {0, bins}) / std::sqrt(static_cast<double>(radius));
  return std::sqrt(squares / static_cast<double>(bins)) > 3 * noise + 0.002 * (high - low);
}

}  // namespace

std::string stored_angle_unit(const AngleList& angles, const ArrayFile& scan) {
  if (!angles.file) {
    const StoredArray* array = find_array(scan, angles.source);
    return array == nullptr ? "" : array->unit;
  }
  if (could_be_text(*angles.file)) return {};
  const ArrayFile file = open_single_file(*angles.file);
  for (const StoredArray& array : file.arrays) {
    if (file.arrays.size() == 1 || names_angles(leaf_of(array.name))) return array.unit;
  }
  return {};
}

bool take_unit(std::string_view unit, AngleList& angles) {
  const std::optional<double> degrees = degrees_in(unit);
  for (double& angle : angles.values) angle *= degrees.value_or(1);
  angles.unit = degrees ? AngleUnit::degrees : angle_unit_named_in(unit);
  return angles.unit.has_value();
}

void take_unit_named_in(std::string_view heading, AngleList& angles) {
  // "turn" and "rev" may be part of a column's name.
  for (const char* unit : {"mrad", "urad", "mdeg", "arcmin", "arcsec", "gon"}) {
    if (has_word(heading, {unit})) take_unit(unit, angles);
  }
}

bool settle_unit(AngleList& angles, const FrameStack& projections) {
  const std::vector<double>& values = angles.values;
  if (values.size() < 4 ||
      !std::ranges::all_of(values, [](double angle) { return std::isfinite(angle); }))
    return true;
  std::vector<Index> order = preparation::all_of({0, std::ssize(values)});
  std::ranges::sort(order, {}, [&](Index view) { return values[view]; });
  const std::array views{order.front(), order[order.size() / 2], order.back()};
  const double span = values[views[2]] - values[views[0]];
  const bool is_narrow = span <= 2.02 * std::numbers::pi;
  const bool are_whole =
      std::ranges::all_of(values, [](double angle) { return angle == std::floor(angle); });
  if (angles.unit == AngleUnit::radians) {
    if (is_narrow || !are_whole) return true;
    angles.unit = AngleUnit::degrees;
    angles.warnings.push_back(
        fmt::format("{} is said to be in radians, but holds whole numbers up to {:g}, so they are "
                    "taken as degrees; --angle-unit sets the unit",
                    angles.source, values[views[2]]));
    return true;
  }
  if (!is_narrow || are_whole) return true;
  const auto shows_wide_arc = [&](Index row) {
    Array<float> sample = read_row_of(projections, views, row);
    std::ranges::replace_if(sample, [](float value) { return !std::isfinite(value); }, 0.0F);
    return changes_unevenly(sample, (values[views[1]] - values[views[0]]) / span, span);
  };
  if (std::ranges::none_of(
          preparation::spread_over(preparation::all_of({0, projections.slices()}), 5),
          shows_wide_arc))
    return false;
  angles.unit = AngleUnit::radians;
  angles.warnings.push_back(
      fmt::format("the views change too much for an arc of {:.3g} degrees, so the angles are taken "
                  "as radians; --angle-unit sets the unit",
                  span));
  return true;
}

}  // namespace ctrecon

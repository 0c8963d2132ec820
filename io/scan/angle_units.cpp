#include "ctrecon/io/scan/angle_units.hpp"

#include <map>
#include <numbers>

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

}  // namespace ctrecon

#include "ctrecon/io/scan/stored_layout.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "ctrecon/io/formats/array_names.hpp"
#include "ctrecon/io/scan/angle_units.hpp"

namespace ctrecon {

std::optional<FrameAxes> stored_axes(const ArrayFile& file, const StoredArray& frames) {
  const std::string text = attribute_of(file, frames.name, "axes");
  FrameAxes axes;
  Index axis = 0;
  for (std::size_t start = 0; start < text.size(); ++axis) {
    const std::size_t end = std::min(text.find_first_of(":,", start), text.size());
    const std::string_view name = std::string_view(text).substr(start, end - start);
    if (names_angles(name)) axes.frame = axis;
    if (has_word(name, {"x"})) axes.bin = axis;
    if (has_word(name, {"y"})) axes.slice = axis;
    start = end + 1;
  }
  const bool is_complete =
      axis == std::ssize(frames.shape) && axes.frame != FrameAxes::absent &&
      axes.bin != FrameAxes::absent && axes.frame != axes.bin &&
      (axes.slice == FrameAxes::absent ? axis == 2
                                       : axis == 3 && axes.frame + axes.slice + axes.bin == 3);
  return is_complete ? std::optional(axes) : std::nullopt;
}

Flips stored_flips(const ArrayFile& file, const StoredArray& frames,
                   std::vector<std::string>& warnings) {
  std::vector<std::string> names = frames.aliases;
  names.push_back(frames.name);
  const auto own = std::ranges::find_if(names, [](const std::string& name) {
    return name.find("/instrument/") != std::string::npos;
  });
  if (own == names.end()) return {};
  const std::string detector = own->substr(0, own->rfind('/')),
                    entry = own->substr(0, own->find("/instrument/"));
  const auto number = [&](const std::string& name) {
    const StoredArray* array = find_array(file, detector + name);
    if (array == nullptr || !array->problem.empty() || element_count(array->shape) != 1) return 0.0;
    AngleList angle{.values = {read_whole<double>(*array)[0]}};
    take_unit(array->unit, angle);
    return angle.values[0] * (angle.unit == AngleUnit::radians ? 180 / std::numbers::pi : 1);
  };
  const auto is_turned_about = [&](char axis) {
    const double degrees =
        std::abs(std::remainder(number(fmt::format("/transformations/r{}", axis)), 360));
    if (degrees > 0.01 && degrees < 179.99)
      warnings.push_back(
          fmt::format("the file turns the detector by {:g} degrees about {}, which is not applied; "
                      "see --axis-rotation",
                      degrees, axis));
    return degrees >= 179.99;
  };
  // The ESRF's writer had x along the beam and z up, until it took NeXus's own axes.
  const std::string_view up_across_along =
      attribute_of(file, entry, "NeXus_Coordinate_System") == "McStas" ? "yxz" : "zyx";
  const bool about_beam = is_turned_about(up_across_along[2]);
  return {.columns = is_turned_about(up_across_along[0]) != about_beam || number("/x_flipped") != 0,
          .rows = is_turned_about(up_across_along[1]) != about_beam || number("/y_flipped") != 0};
}

void undo_flips(const Flips& flips, AssembledScan& scan) {
  const auto undo = [&](FrameStack& stack) {
    if (flips.columns) stack.array = mirrored(std::move(stack.array), stack.axes.bin);
    if (flips.rows && stack.axes.slice != FrameAxes::absent)
      stack.array = mirrored(std::move(stack.array), stack.axes.slice);
  };
  undo(scan.projections);
  std::ranges::for_each(scan.flats, undo);
  std::ranges::for_each(scan.darks, undo);
}

}  // namespace ctrecon

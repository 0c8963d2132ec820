#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "ctrecon/io/formats/format.hpp"
#include "ctrecon/io/scan_file.hpp"

namespace ctrecon {

/// Angles as their source gives them.
struct AngleList {
  std::vector<double> values{};
  std::optional<AngleUnit> unit{};  ///< If the source states it.
  std::string source{};
  std::string remark{};  ///< What may explain a wrong count, as a clause to follow that count.
  std::optional<std::filesystem::path> file{};
  std::vector<std::string> warnings{};
  std::optional<double> axis_rotation{};  ///< If the source states it.
  bool was_sorted = false;                ///< Into the order that the source's stack should have.
};

std::optional<AngleUnit> angle_unit_named_in(std::string_view text);

/// What --angles names: START:STOP:COUNT, a file, or an array of `scan`.
AngleList given_angles(const std::string& text, const ArrayFile& scan);

/// The angles in an array, with the unit that its attribute or its name states.
AngleList angles_in_array(const ArrayFile& file, const StoredArray& array);

/// The angles in a file named after the scan with the first of these extensions, or in the one text
/// file in a folder of projections that is named for angles.
std::optional<AngleList> angles_beside(const std::filesystem::path& scan,
                                       std::initializer_list<const char*> extensions);

/// Gives each frame the angle in its name, where the names could be put in two orders. Puts angles
/// that were sorted into the order of the scan's header, or else warns.
void settle_order(AngleList& angles, const ArrayFile& scan);

/// That of the angles' own source, of the scan's header, or of an .mdoc file beside the scan.
std::optional<double> stated_axis_rotation(const AngleList& angles, const ArrayFile& scan);

/// In `unit` if given, else in their own, else in degrees. Throws InputError if one is not finite,
/// and warns if the other unit looks more likely.
std::vector<double> to_radians(const AngleList& angles, std::optional<AngleUnit> unit,
                               std::vector<std::string>& warnings);

}  // namespace ctrecon

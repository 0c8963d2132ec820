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
};

/// What --angles names: START:STOP:COUNT, a file, or an array of `scan`.
AngleList given_angles(const std::string& text, const ArrayFile& scan);

/// The angles in an array, with the unit that its attribute or its name states.
AngleList angles_in_array(const ArrayFile& file, const StoredArray& array);

/// The angles in a .tlt, .rawtlt or .mdoc file named after the scan, or in the one text file in a
/// folder of projections that is named for angles.
std::optional<AngleList> angles_beside(const std::filesystem::path& scan);

/// In `unit` if given, else in their own, else in degrees. Throws InputError if one is not finite,
/// and warns if the other unit looks more likely.
std::vector<double> to_radians(const AngleList& angles, std::optional<AngleUnit> unit,
                               std::vector<std::string>& warnings);

}  // namespace ctrecon

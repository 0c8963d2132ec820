#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace ctrecon {

/// What an .mdoc file of SerialEM or Tomo5 says of a tilt series.
struct TiltSeries {
  std::vector<double> tilts;         ///< Degrees, in the order of the stack's sections.
  std::optional<double> axis_angle;  ///< Degrees from the vertical to the tilt axis.
  /// Tomo5 lists the tilts as they were taken, but sorts its stack, so they were sorted too.
  bool was_sorted = false;
  std::optional<double> pixel{};    ///< In angstroms.
  std::optional<double> columns{};  ///< Of the frames as they were taken.
};

/// SerialEM gives it in a title, here and in the stack: "Tilt axis angle = 85.3, binning = 4".
std::optional<double> axis_angle_in_title(std::string_view title);

bool is_mdoc(const std::vector<std::string>& lines);

/// Throws InputError naming the line or the section at fault.
TiltSeries parse_mdoc(const std::vector<std::string>& lines);

}  // namespace ctrecon

#pragma once

#include <optional>
#include <string>
#include <vector>

namespace ctrecon {

/// What a SerialEM .mdoc file says of a tilt series.
struct TiltSeries {
  std::vector<double> tilts;         ///< Degrees, in the order of the stack's sections (ZValue).
  std::optional<double> axis_angle;  ///< Degrees from the vertical to the tilt axis.
};

bool is_mdoc(const std::vector<std::string>& lines);

/// Throws InputError naming the line or the section at fault.
TiltSeries parse_mdoc(const std::vector<std::string>& lines);

}  // namespace ctrecon

#pragma once

#include <string_view>

#include "ctrecon/io/scan/angles.hpp"

namespace ctrecon {

/// The unit in the attribute of the array that the angles came from; empty if there is none.
std::string stored_angle_unit(const AngleList& angles, const ArrayFile& scan);

/// Gives the angles the unit that an attribute names, by converting them unless it is degrees or
/// radians. False if it is no unit of angle.
bool take_unit(std::string_view unit, AngleList& angles);

}  // namespace ctrecon

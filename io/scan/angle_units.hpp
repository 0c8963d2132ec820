#pragma once

#include <string_view>

#include "ctrecon/io/scan/angles.hpp"
#include "ctrecon/io/scan/frame_stack.hpp"

namespace ctrecon {

/// The unit in the attribute of the array that the angles came from; empty if there is none.
std::string stored_angle_unit(const AngleList& angles, const ArrayFile& scan);

/// Gives the angles the unit that an attribute names, by converting them unless it is degrees or
/// radians. False if it is no unit of angle.
bool take_unit(std::string_view unit, AngleList& angles);

/// The same for a heading or a name, such as "angle (mrad)", which need not have a unit.
void take_unit_named_in(std::string_view heading, AngleList& angles);

/// Corrects a unit that the angles and the views refute, with a warning: whole numbers are no
/// radians, and views that change much are not within a few degrees. False if it stays in doubt.
bool settle_unit(AngleList& angles, const FrameStack& projections);

}  // namespace ctrecon

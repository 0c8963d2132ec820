#pragma once

#include <string>
#include <string_view>

namespace ctrecon {

/// One spelling for each unit: "m", "inch", "cm", "mm", "um", "nm", "angstrom" or "pm". Empty for
/// anything else.
std::string standard_length_unit(std::string_view unit);

/// What a length in `from` is multiplied by to be in `to`; 1 if either is unknown.
double length_factor(std::string_view from, std::string_view to);

}  // namespace ctrecon

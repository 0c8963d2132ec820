#pragma once

#include <optional>
#include <string_view>

namespace ctrecon {

/// A number as people write it: with a sign, quotes, brackets, a degree sign, a Fortran exponent or
/// grouped thousands. `decimal_mark` is '.' or ','; the other one may only group thousands.
std::optional<double> parse_number(std::string_view text, char decimal_mark = '.');

/// The same, with whichever mark fits; the point if both do.
std::optional<double> parse_number_with_any_mark(std::string_view text);

/// A finite number as a program writes a setting, in which a lone comma marks decimals.
std::optional<double> parse_setting(std::string_view text);

/// Whether it is a number without a sign in round brackets, as accountants write negative ones.
bool is_in_round_brackets(std::string_view field);

/// Without the spaces, quotes and brackets around it.
std::string_view unwrapped(std::string_view field);

}  // namespace ctrecon

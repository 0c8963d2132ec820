#pragma once

#include <string_view>

#include "ctrecon/operators/array.hpp"

// Each throws InputError with the field's name, its value and the rule.

namespace ctrecon::detail {

void require_rule(bool holds, std::string_view name, double value, std::string_view rule);
void require_positive(std::string_view name, double value);
void require_non_negative(std::string_view name, double value);

/// Both ends are excluded.
void require_between(std::string_view name, double value, double lower, double upper);

void require_length(std::string_view name, Index actual, Index expected);

}  // namespace ctrecon::detail

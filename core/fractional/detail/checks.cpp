#include "ctrecon/core/fractional/detail/checks.hpp"

#include <fmt/core.h>

#include <cmath>

#include "ctrecon/operators/error.hpp"

namespace ctrecon::detail {

void require_rule(bool holds, std::string_view name, double value, std::string_view rule) {
  if (!holds) throw InputError(fmt::format("{} is {} but must be {}", name, value, rule));
}

void require_positive(std::string_view name, double value) {
  require_rule(value > 0 && std::isfinite(value), name, value, "positive and finite");
}

void require_non_negative(std::string_view name, double value) {
  require_rule(value >= 0 && std::isfinite(value), name, value, "finite and at least 0");
}

void require_between(std::string_view name, double value, double lower, double upper) {
  require_rule(value > lower && value < upper, name, value,
               fmt::format("above {} and below {}", lower, upper));
}

void require_length(std::string_view name, Index actual, Index expected) {
  if (actual != expected) {
    throw InputError(fmt::format("{} has {} values but must have {}", name, actual, expected));
  }
}

void require_accepted(std::string_view name, bool is_accepted, Index size) {
  if (size < 1 || !is_accepted) {
    throw InputError(fmt::format("the problem's {} does not take {} values", name, size));
  }
}

}  // namespace ctrecon::detail

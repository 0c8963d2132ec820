#include "ctrecon/io/report/value.hpp"

#include <fmt/core.h>

#include <cmath>

namespace ctrecon {

std::string exact_text(const Value& value) {
  if (const auto* text = std::get_if<std::string>(&value)) return *text;
  if (const auto* number = std::get_if<double>(&value)) return fmt::format("{}", *number);
  if (const auto* count = std::get_if<Index>(&value)) return std::to_string(*count);
  if (const auto* truth = std::get_if<bool>(&value)) return *truth ? "true" : "false";
  return {};
}

std::string rounded_text(const Value& value) {
  const auto* number = std::get_if<double>(&value);
  if (number == nullptr) return exact_text(value);
  // Small errors line up better in a column with one notation.
  if (*number != 0 && std::abs(*number) < 1e-3) return fmt::format("{:.3e}", *number);
  return fmt::format("{:.4g}", *number);
}

}  // namespace ctrecon

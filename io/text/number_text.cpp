#include "ctrecon/io/text/number_text.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <string>

namespace ctrecon {
namespace {

/// Removes the separators from "1,234,567". False if there are some and they stand elsewhere.
bool remove_grouping(std::string& number, char decimal_mark) {
  const char* separators = decimal_mark == '.' ? ", '" : ". '";
  std::size_t at = number.find_first_of(separators);
  if (at == std::string::npos) return true;
  const std::size_t start = number.starts_with('-') ? 1 : 0;
  if (at == start || at > start + 3 || number[start] == '0' || number.find(decimal_mark) < at) {
    return false;
  }
  const char separator = number[at];
  for (; at < number.size() && number[at] == separator; at += 3) {
    number.erase(at, 1);
    if (std::min(number.find_first_not_of("0123456789", at), number.size()) != at + 3) return false;
  }
  return at == number.size() || number[at] == decimal_mark;
}

}  // namespace

std::string_view unwrapped(std::string_view field) {
  constexpr const char* wrapping = " \t\"'[](){}";
  const std::size_t first = field.find_first_not_of(wrapping);
  if (first == std::string_view::npos) return {};
  return field.substr(first, field.find_last_not_of(wrapping) - first + 1);
}

bool is_in_round_brackets(std::string_view field) {
  const std::string_view number = unwrapped(field);
  if (number.find_first_of("0123456789.,") != 0) return false;
  const std::size_t start = number.data() - field.data();
  return field.find('(') < start && field.find(')', start + number.size()) != std::string::npos;
}

std::optional<double> parse_number(std::string_view text, char decimal_mark) {
  text = unwrapped(text);
  if (text.ends_with("\u00B0")) text = unwrapped(text.substr(0, text.size() - 2));
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  std::string number(text);
  if (!remove_grouping(number, decimal_mark)) return std::nullopt;
  if (decimal_mark == ',' && number.find('.') != std::string::npos) return std::nullopt;
  for (char& letter : number) {
    if (letter == decimal_mark) letter = '.';
    if (letter == 'D' || letter == 'd') letter = 'e';
  }
  double value = 0;
  const char* end = number.data() + number.size();
  const auto result = std::from_chars(number.data(), end, value);
  return result.ec == std::errc() && result.ptr == end ? std::optional(value) : std::nullopt;
}

std::optional<double> parse_number_with_any_mark(std::string_view text) {
  const std::optional<double> with_point = parse_number(text, '.');
  return with_point ? with_point : parse_number(text, ',');
}

std::optional<double> parse_setting(std::string_view text) {
  const std::size_t last_mark = text.find_last_of(".,");
  const std::optional<double> value =
      parse_number(text, last_mark == std::string_view::npos ? '.' : text[last_mark]);
  return value && std::isfinite(*value) ? value : std::nullopt;
}

}  // namespace ctrecon

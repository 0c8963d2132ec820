#include "ctrecon/io/text/key_values.hpp"

#include <fmt/core.h>

#include <cmath>

#include "ctrecon/io/limits.hpp"
#include "ctrecon/io/text/number_text.hpp"
#include "ctrecon/io/text_file.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

/// Less the empty cells and the quotes that a spreadsheet adds.
std::string_view bare_setting(std::string_view text) {
  constexpr const char* padding = " \t,;\"";
  const std::size_t first = text.find_first_not_of(padding);
  return first == std::string_view::npos
             ? ""
             : text.substr(first, text.find_last_not_of(padding) - first + 1);
}

std::string key_of(std::string_view name) {
  std::string key = to_lower(name);
  std::erase_if(key, [](char letter) { return letter == ' ' || letter == '\t'; });
  return key;
}

std::string_view name_in(std::string_view key) { return key.substr(key.find('/') + 1); }

}  // namespace

KeyValues::KeyValues(const std::vector<std::string>& lines, char mark) {
  std::string section;
  for (std::size_t i = 0; i < lines.size(); ++i) {
    const std::string_view line = bare_setting(lines[i]);
    const std::size_t at = line.find(mark);
    if (line.starts_with('[') && line.find(']') < at) {
      section = key_of(line.substr(1, line.find(']') - 1)) + '/';
    } else if (at != std::string_view::npos) {
      entries_.emplace(section + key_of(bare_setting(line.substr(0, at))),
                       Entry{std::string(bare_setting(line.substr(at + 1))), i + 1});
    }
  }
}

const KeyValues::Entry* KeyValues::find(std::string_view key) const {
  const auto [first, last] = entries_.equal_range(key_of(key));
  for (auto other = first; other != last; ++other) {
    if (other->second.value == first->second.value) continue;
    throw InputError(fmt::format("lines {} and {} give different values for {}; keep one",
                                 first->second.line, other->second.line, name_in(key)));
  }
  return first == last || first->second.value.empty() ? nullptr : &first->second;
}

void KeyValues::refuse(std::string_view key, std::string_view rule) const {
  const Entry* entry = find(key);
  if (entry == nullptr)
    throw InputError(fmt::format("it gives no {}; is it cut short?", name_in(key)));
  throw InputError(fmt::format("{} in line {} is '{}' but must be {}", name_in(key), entry->line,
                               entry->value.substr(0, 40), rule));
}

std::string KeyValues::text(std::string_view key) const {
  const Entry* entry = find(key);
  return entry == nullptr ? "" : entry->value;
}

std::optional<double> KeyValues::number(std::string_view key) const {
  const std::string value = text(key);
  if (value.empty()) return std::nullopt;
  std::optional<double> found = parse_setting(value);
  const std::size_t rest = value.find_first_not_of(" \t", value.find_first_of(" \t"));
  if (!found && rest != std::string::npos && (value[rest] < '0' || value[rest] > '9'))
    found = parse_setting(value.substr(0, rest));
  if (!found || std::abs(*found) > 1e12) refuse(key, "a number");
  return found;
}

double KeyValues::required(std::string_view key) const {
  const std::optional<double> value = number(key);
  if (!value) refuse(key, "a number");
  return *value;
}

double KeyValues::positive(std::string_view key) const {
  const double value = required(key);
  if (value < 1e-12) refuse(key, "positive");
  return value;
}

Index KeyValues::count(std::string_view key, bool is_required) const {
  if (!is_required && find(key) == nullptr) return 0;
  const double value = positive(key);
  if (value != std::floor(value) || value > limits::extent) refuse(key, "a count");
  return static_cast<Index>(value);
}

}  // namespace ctrecon

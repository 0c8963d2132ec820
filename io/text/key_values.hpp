#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ctrecon/operators/array.hpp"

namespace ctrecon {

/// A scanner's lines of KEY `mark` VALUE, under [SECTION] headings if it has any. A key is asked
/// for as "Section/Key", in any case. All functions throw InputError naming the key or its line.
class KeyValues {
 public:
  KeyValues(const std::vector<std::string>& lines, char mark);

  /// Empty if the key is missing.
  std::string text(std::string_view key) const;

  /// A unit may follow it.
  std::optional<double> number(std::string_view key) const;

  double required(std::string_view key) const;
  double positive(std::string_view key) const;

  /// A positive whole number; or 0 if it is missing and not `is_required`.
  Index count(std::string_view key, bool is_required = true) const;

 private:
  struct Entry {
    std::string value;
    std::size_t line;
  };

  const Entry* find(std::string_view key) const;
  [[noreturn]] void refuse(std::string_view key, std::string_view rule) const;

  std::multimap<std::string, Entry> entries_;
};

}  // namespace ctrecon

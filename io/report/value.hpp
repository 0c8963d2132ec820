#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "ctrecon/operators/array.hpp"

namespace ctrecon {

/// A setting or a table's cell. The first alternative means that there is none.
using Value = std::variant<std::monostate, bool, Index, double, std::string>;

struct NamedValue {
  std::string name;
  Value value;

  bool operator==(const NamedValue&) const = default;
};

using NamedValues = std::vector<NamedValue>;

template <class T>
Value value_or_none(const std::optional<T>& value) {
  return value ? Value(*value) : Value();
}

/// Text that reads back as exactly the same value.
std::string exact_text(const Value& value);

/// Text for people, with four significant digits.
std::string rounded_text(const Value& value);

}  // namespace ctrecon

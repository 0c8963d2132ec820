#pragma once

#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "ctrecon/app/options/option.hpp"

namespace ctrecon {

/// How values of one type are read from text and shown again.
template <class T>
struct Codec {
  std::string placeholder;
  std::string rule;  ///< Completes "it must be ...".
  std::function<std::optional<T>(std::string_view)> parse;
  std::function<Value(const T&)> show;
};

/// A number with a decimal point, or [-]inf; never NaN.
std::optional<double> parse_real(std::string_view text);
/// With its commas as decimal points, except those that could group thousands, as in 1,500.
std::string with_decimal_points(std::string_view text);
std::optional<Index> parse_whole(std::string_view text);
/// Items between semicolons if there are any, else between commas. Empty for text like 0,005,
/// which is more likely one number than two.
std::vector<std::string_view> split_list(std::string_view text);
/// Blanks around either do not count.
bool equal_ignoring_case(std::string_view a, std::string_view b);

Codec<bool> as_switch();
Codec<std::string> as_text(std::string placeholder);
Codec<double> as_number(std::string placeholder);  ///< Any finite one.
Codec<double> as_positive(std::string placeholder);
Codec<double> as_non_negative(std::string placeholder);
Codec<Index> as_count(Index lowest = 1, Index highest = std::numeric_limits<int>::max());
Codec<Index> as_bytes();  ///< With K, M, G or T for powers of 1024.

/// One of several words, each standing for a value.
template <class T>
Codec<T> as_choice(const std::vector<std::pair<std::string_view, T>>& choices) {
  Codec<T> codec;
  for (const auto& [name, value] : choices) {
    codec.placeholder.append(codec.rule.empty() ? "" : "|").append(name);
    codec.rule.append(codec.rule.empty() ? "one of " : ", ").append(name);
  }
  codec.parse = [choices](std::string_view text) -> std::optional<T> {
    for (const auto& [name, value] : choices) {
      if (equal_ignoring_case(name, text)) return value;
    }
    return std::nullopt;
  };
  codec.show = [choices](const T& chosen) -> Value {
    for (const auto& [name, value] : choices) {
      if (value == chosen) return std::string(name);
    }
    return {};
  };
  return codec;
}

/// One of several words, kept as text. They must outlive the codec.
Codec<std::string> as_name(const std::vector<std::string_view>& names);

template <class T>
Codec<std::vector<T>> as_list(const Codec<T>& item) {
  const auto parse = [item](std::string_view text) -> std::optional<std::vector<T>> {
    std::vector<T> values;
    for (const std::string_view part : split_list(text)) {
      const std::optional<T> value = item.parse(part);
      if (!value) return std::nullopt;
      values.push_back(*value);
    }
    if (values.empty()) return std::nullopt;
    return values;
  };
  const auto show = [item](const std::vector<T>& values) -> Value {
    std::string text;
    for (const T& value : values) text += (text.empty() ? "" : ",") + exact_text(item.show(value));
    return values.empty() ? Value() : text;
  };
  return {item.placeholder + ",...", "a list like a,b,c with decimal points, each " + item.rule,
          parse, show};
}

[[noreturn]] void refuse_value(std::string_view name, std::string_view text, std::string_view rule);

/// The value in `text`. Throws InputError naming the flag and the codec's rule.
template <class T>
T parse_option(std::string_view name, std::string_view text, const Codec<T>& codec) {
  std::optional<T> value = codec.parse(text);
  if (!value) refuse_value(name, text, codec.rule);
  return std::move(*value);
}

/// An option that reads and writes `field`, a T or an optional T, which must outlive it.
template <class Field, class T>
Option bind_option(const std::string& name, Field& field, const Codec<T>& codec, std::string help) {
  const auto set = [name, &field, codec](const std::string& text) {
    field = parse_option(name, text, codec);
  };
  const auto get = [&field, show = codec.show]() -> Value {
    if constexpr (requires { field.has_value(); }) {
      return field ? show(*field) : Value();
    } else {
      return show(field);
    }
  };
  return {name, codec.placeholder, std::move(help), set, get};
}

/// Lets a keyword stand for the option's value. It sets `is_given`, and `clear` unsets the value.
Option or_keyword(Option option, const std::string& keyword, bool& is_given,
                  std::function<void()> clear);

/// A number, or "auto", which unsets it and sets `is_auto`. Both must outlive the option.
Option number_or_auto(const std::string& name, std::optional<double>& number, bool& is_auto,
                      Codec<double> codec, std::string help);

/// An argument without a flag, which must be given.
Option required_argument(const std::string& name, std::string& field, std::string help);

/// -o or --output, which must be given.
Option output_option(std::string& field, std::string placeholder, std::string help);

}  // namespace ctrecon

#include "ctrecon/app/options/codecs.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>

#include "ctrecon/io/text_file.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

bool only_digits(std::string_view text) {
  return !text.empty() && text.find_first_not_of("0123456789") == std::string_view::npos;
}

/// Whether the text could be a whole number with `mark` after its thousands.
bool could_group_thousands(std::string_view text, char mark) {
  if (text.starts_with('-')) text.remove_prefix(1);
  const std::size_t at = text.find(mark);
  return at <= 3 && text.size() == at + 4 && text[0] != '0' && only_digits(text.substr(0, at)) &&
         only_digits(text.substr(at + 1));
}

Codec<double> number_codec(std::string placeholder, std::string rule, bool (*accepts)(double)) {
  const auto parse = [accepts](std::string_view text) {
    const std::optional<double> value = parse_real(text);
    return value && std::isfinite(*value) && accepts(*value) ? value : std::nullopt;
  };
  return {std::move(placeholder), std::move(rule), parse, [](double value) { return value; }};
}

std::optional<bool> parse_truth(std::string_view text) {
  for (const std::string_view word : {"true", "yes", "on", "1"}) {
    if (equal_ignoring_case(text, word)) return true;
  }
  for (const std::string_view word : {"false", "no", "off", "0"}) {
    if (equal_ignoring_case(text, word)) return false;
  }
  return std::nullopt;
}

std::optional<Index> parse_bytes(std::string_view text) {
  const std::size_t digits = std::min(text.find_first_not_of("0123456789., "), text.size());
  const std::optional<double> number = parse_real(text.substr(0, digits));
  double scale = 1;
  for (const std::string prefix : {"", "k", "m", "g", "t"}) {
    for (const char* ending : {"", "b", "ib"}) {
      if (!number || !equal_ignoring_case(text.substr(digits), prefix + ending)) continue;
      const double bytes = *number * scale;
      if (bytes >= 1 && bytes < 0x1p62) return static_cast<Index>(bytes);
    }
    scale *= 1024;
  }
  return std::nullopt;
}

}  // namespace

std::optional<double> parse_real(std::string_view text) {
  text = trim(text);
  if (text.starts_with('+')) text.remove_prefix(1);
  double value = 0;
  const auto [stop, error] = std::from_chars(text.begin(), text.end(), value);
  if (error != std::errc() || stop != text.end() || std::isnan(value)) return std::nullopt;
  return value;
}

std::string with_decimal_points(std::string_view text) {
  std::string plain(text);
  for (std::size_t start = 0; start < text.size();) {
    const std::size_t end = std::min(text.find_first_not_of("0123456789,", start), text.size());
    if (!could_group_thousands(text.substr(start, end - start), ','))
      std::replace(plain.data() + start, plain.data() + end, ',', '.');
    start = end + 1;
  }
  return plain;
}

std::optional<Index> parse_whole(std::string_view text) {
  const std::optional<double> value = parse_real(text);
  if (!value || *value != std::round(*value) || std::abs(*value) > 0x1p53) return std::nullopt;
  if (could_group_thousands(trim(text), '.')) return std::nullopt;
  return static_cast<Index>(*value);
}

std::vector<std::string_view> split_list(std::string_view text) {
  const char separator = text.find(';') == std::string_view::npos ? ',' : ';';
  std::vector<std::string_view> items;
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t end = std::min(text.find(separator, start), text.size());
    const std::string_view item = trim(text.substr(start, end - start));
    if (item.size() > 1 && item[0] == '0' && only_digits(item)) return {};
    items.push_back(item);
    start = end + 1;
  }
  return items;
}

bool equal_ignoring_case(std::string_view a, std::string_view b) {
  return to_lower(trim(a)) == to_lower(trim(b));
}

Codec<bool> as_switch() {
  return {"", "true or false", parse_truth, [](bool value) { return value; }};
}

Codec<std::string> as_text(std::string placeholder) {
  // A value that looks like a flag means that the real one was forgotten.
  const auto parse = [](std::string_view text) -> std::optional<std::string> {
    if (text.empty() || text.starts_with("--")) return std::nullopt;
    return std::string(text);
  };
  const auto show = [](const std::string& text) { return text.empty() ? Value() : text; };
  std::string rule = "followed by " + placeholder;
  return {std::move(placeholder), std::move(rule), parse, show};
}

Codec<double> as_number(std::string placeholder) {
  return number_codec(std::move(placeholder), "a number", [](double) { return true; });
}

Codec<double> as_positive(std::string placeholder) {
  return number_codec(std::move(placeholder), "a number above 0", [](double x) { return x > 0; });
}

Codec<double> as_non_negative(std::string placeholder) {
  return number_codec(std::move(placeholder), "a number, 0 or more",
                      [](double x) { return x >= 0; });
}

Codec<Index> as_count(Index lowest, Index highest) {
  const auto parse = [=](std::string_view text) {
    const std::optional<Index> value = parse_whole(text);
    return value && *value >= lowest && *value <= highest ? value : std::nullopt;
  };
  return {"N", fmt::format("a whole number from {} to {}", lowest, highest), parse,
          [](Index value) { return value; }};
}

Codec<Index> as_bytes() {
  return {"SIZE", "a size such as 500M or 2G", parse_bytes, [](Index value) { return value; }};
}

Codec<std::string> as_name(const std::vector<std::string_view>& names) {
  std::vector<std::pair<std::string_view, std::string>> choices;
  choices.reserve(names.size());
  for (const std::string_view name : names) choices.emplace_back(name, name);
  Codec<std::string> codec = as_choice(choices);
  codec.placeholder = "NAME";
  return codec;
}

void refuse_value(std::string_view name, std::string_view text, std::string_view rule) {
  const bool is_ambiguous = could_group_thousands(text, ',') || could_group_thousands(text, '.');
  const bool has_comma =
      text.find(',') != std::string_view::npos && parse_real(with_decimal_points(text));
  throw InputError(fmt::format("--{} is '{}'; it must be {}{}", name, text, rule,
                               is_ambiguous
                                   ? " (with a decimal point, and no mark between thousands)"
                               : has_comma ? " (a comma is not a decimal point)"
                                           : ""));
}

Option or_keyword(Option option, const std::string& keyword, bool& is_given,
                  std::function<void()> clear) {
  option.set = [set = option.set, keyword, &is_given,
                clear = std::move(clear)](const std::string& text) {
    is_given = equal_ignoring_case(text, keyword);
    clear();
    if (!is_given) set(text);
  };
  option.get = [get = option.get, keyword, &is_given] { return is_given ? keyword : get(); };
  return option;
}

Option number_or_auto(const std::string& name, std::optional<double>& number, bool& is_auto,
                      Codec<double> codec, std::string help) {
  codec.placeholder += "|auto";
  codec.rule += " or auto";
  return or_keyword(bind_option(name, number, codec, std::move(help)), "auto", is_auto,
                    [&number] { number.reset(); });
}

Option required_argument(const std::string& name, std::string& field, std::string help) {
  std::string placeholder = name;
  for (char& c : placeholder) c = static_cast<char>(std::toupper(static_cast<unsigned char>(c)));
  Option option = bind_option(name, field, as_text(placeholder), std::move(help));
  option.set = [&field, placeholder](const std::string& text) {
    if (text.empty()) throw InputError(fmt::format("{} is empty; it must be a path", placeholder));
    field = text;
  };
  option.is_positional = true;
  option.is_required = true;
  return option;
}

Option output_option(std::string& field, std::string placeholder, std::string help) {
  Option option = bind_option("output", field, as_text(std::move(placeholder)), std::move(help));
  option.letter = 'o';
  option.is_output = true;
  option.is_required = true;
  return option;
}

}  // namespace ctrecon

#include "ctrecon/io/formats/series_names.hpp"

#include <algorithm>
#include <numeric>

#include "ctrecon/io/formats/array_names.hpp"
#include "ctrecon/io/text/number_text.hpp"
#include "ctrecon/io/text_file.hpp"

namespace ctrecon {
namespace {

std::string_view leading_digits(std::string_view text) {
  return text.substr(0, text.find_first_not_of("0123456789"));
}

bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

struct NameNumber {
  std::string_view before;  ///< Back to the number before it.
  std::string_view signs;
  std::string_view digits;  ///< With the decimal mark.

  std::string_view decimals() const {
    return digits.substr(std::min(digits.find_first_of(".,"), digits.size() - 1) + 1);
  }
};

/// The last entry holds only the end of the name.
std::vector<NameNumber> numbers_in_name(std::string_view name) {
  std::vector<NameNumber> numbers;
  for (std::size_t first = 0; (first = name.find_first_of("0123456789")) != std::string::npos;) {
    std::size_t start = first, end = first + leading_digits(name.substr(first)).size();
    while (start > 0 && (name[start - 1] == '-' || name[start - 1] == '+')) --start;
    if (end + 1 < name.size() && (name[end] == '.' || name[end] == ',') && is_digit(name[end + 1]))
      end += 1 + leading_digits(name.substr(end + 1)).size();
    numbers.push_back({name.substr(0, start), name.substr(start, first - start),
                       name.substr(first, end - first)});
    name.remove_prefix(end);
  }
  numbers.push_back({name, {}, {}});
  return numbers;
}

/// Nothing if the point marks no decimals, as "1.10" beside "1.9" shows.
std::optional<NameField> field_of(const std::vector<NameNumber>& numbers) {
  // A dash that all share is a sign only after another separator: "p_-30", but not "p-30".
  const std::string_view before = numbers[0].before;
  const bool dash_separates =
      (before.empty() || std::string_view("_ ([=").find(before.back()) == std::string::npos) &&
      std::ranges::all_of(numbers, [](const NameNumber& n) { return n.signs.starts_with('-'); });
  std::size_t fewest_decimals = std::string::npos;
  for (const NameNumber& number : numbers)
    fewest_decimals = std::min(fewest_decimals, number.decimals().size());
  NameField field;
  for (const NameNumber& number : numbers) {
    const std::string_view decimals = number.decimals();
    const std::string_view sign = number.signs.substr(dash_separates ? 1 : 0);
    const std::optional<double> value = parse_setting(number.digits);
    if (!value ||
        (decimals.size() > std::max<std::size_t>(fewest_decimals, 1) && decimals.ends_with('0')))
      return std::nullopt;
    field.values.push_back(sign.ends_with('-') ? -*value : *value);
    field.is_measure |= !sign.empty() || !decimals.empty();
  }
  return field;
}

}  // namespace

std::string without_signs_and_decimals(std::string_view series) {
  std::string name;
  for (const char letter : series) {
    while (letter == '*' && (name.ends_with('-') || name.ends_with('+'))) name.pop_back();
    if (letter == '*' && (name.ends_with("*.") || name.ends_with("*,")))
      name.resize(name.size() - 2);
    name += letter;
  }
  return name;
}

std::vector<NameField> fields_in_names(const std::vector<std::filesystem::path>& files) {
  std::vector<std::vector<NameNumber>> columns;
  for (const std::filesystem::path& file : files) {
    const std::vector<NameNumber> numbers = numbers_in_name(file.native());
    if (columns.empty()) columns.resize(numbers.size());
    if (numbers.size() != columns.size()) return {};
    for (std::size_t i = 0; i < numbers.size(); ++i) {
      columns[i].push_back(numbers[i]);
      // The last is the extension, whose case may vary.
      if (to_lower(numbers[i].before) != to_lower(columns[i][0].before)) return {};
    }
  }
  std::vector<NameField> fields;
  for (const std::vector<NameNumber>& column : columns) {
    const auto is_like_first = [&](const NameNumber& number) {
      return number.signs == column[0].signs && number.digits == column[0].digits;
    };
    if (std::ranges::all_of(column, is_like_first)) continue;
    std::optional<NameField> field = field_of(column);
    if (!field) return {};
    fields.push_back(std::move(*field));
  }
  return fields;
}

void sort_series(std::vector<std::filesystem::path>& files) {
  std::ranges::sort(files,
                    [](const std::filesystem::path& left, const std::filesystem::path& right) {
                      return natural_less(left.native(), right.native()) ||
                             (!natural_less(right.native(), left.native()) && left < right);
                    });
  const std::vector<NameField> fields = fields_in_names(files);
  std::vector<std::size_t> order(files.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, [&](std::size_t left, std::size_t right) {
    for (const NameField& field : fields) {
      if (field.values[left] != field.values[right])
        return field.values[left] < field.values[right];
    }
    return false;
  });
  std::ranges::transform(order, files.begin(), [named = files](std::size_t i) { return named[i]; });
}

bool natural_less(std::string_view left, std::string_view right) {
  while (!left.empty() && !right.empty()) {
    std::string_view left_number = leading_digits(left);
    std::string_view right_number = leading_digits(right);
    if (left_number.empty() || right_number.empty()) {
      if (left[0] != right[0]) return left[0] < right[0];
      left.remove_prefix(1);
      right.remove_prefix(1);
      continue;
    }
    left.remove_prefix(left_number.size());
    right.remove_prefix(right_number.size());
    while (left_number.starts_with('0')) left_number.remove_prefix(1);
    while (right_number.starts_with('0')) right_number.remove_prefix(1);
    if (left_number.size() != right_number.size()) return left_number.size() < right_number.size();
    if (left_number != right_number) return left_number < right_number;
  }
  return !right.empty();
}

std::string series_name(const std::filesystem::path& relative) {
  const std::string stem = relative.stem().string();
  std::string name;
  for (std::string_view rest = stem; !rest.empty();) {
    const std::string_view digits = leading_digits(rest);
    const std::size_t taken = std::max<std::size_t>(digits.size(), 1);
    const bool first_word = !name.empty() && name.find_first_of("_-. *") == std::string::npos;
    const bool in_name = first_word && !words_of(rest.substr(taken, 1)).empty() &&
                         rest.find_first_of("0123456789", taken) != std::string_view::npos;
    name += digits.empty() || in_name ? rest.substr(0, taken) : "*";
    rest.remove_prefix(taken);
  }
  return relative.parent_path() / (name + to_lower(relative.extension().string()));
}

}  // namespace ctrecon

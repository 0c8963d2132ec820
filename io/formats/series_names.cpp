#include "ctrecon/io/formats/series_names.hpp"

#include <algorithm>
#include <map>

#include "ctrecon/io/formats/array_names.hpp"
#include "ctrecon/io/text/number_text.hpp"
#include "ctrecon/io/text_file.hpp"

namespace ctrecon {
namespace {

std::string_view leading_digits(std::string_view text) {
  return text.substr(0, text.find_first_not_of("0123456789"));
}

bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

/// For each name the number in which it differs from the others; none unless all have one.
std::vector<double> differing_numbers(const std::vector<std::filesystem::path>& files) {
  const std::string& first = files.front().native();
  std::size_t before = first.size(), after = first.size();
  for (const std::filesystem::path& file : files) {
    const std::string& name = file.native();
    before = std::min<std::size_t>(before, std::ranges::mismatch(first, name).in1 - first.begin());
    after = std::min<std::size_t>(
        after, std::mismatch(first.rbegin(), first.rend(), name.rbegin(), name.rend()).first -
                   first.rbegin());
  }
  // The digits and the decimal mark that all share belong to the number too.
  const auto is_in_number = [&](std::size_t at) {
    return is_digit(first[at]) || ((first[at] == '.' || first[at] == ',') && at > 0 &&
                                   is_digit(first[at - 1]) && is_digit(first[at + 1]));
  };
  while (before > 0 && is_in_number(before - 1)) --before;
  while (after > 0 && is_in_number(first.size() - after)) --after;
  // A dash that all share is a sign only after another separator: "p_-30", but not "p-30".
  if (before > 1 && first[before - 1] == '-' &&
      std::string_view("_ ([=").find(first[before - 2]) != std::string_view::npos)
    --before;
  std::vector<double> numbers;
  for (const std::filesystem::path& file : files) {
    const std::string& name = file.native();
    const std::string middle =
        before + after < name.size() ? name.substr(before, name.size() - before - after) : "";
    const std::optional<double> number = parse_setting(middle);
    if (!number || middle.find_first_not_of("+-.,0123456789") != std::string::npos) return {};
    numbers.push_back(*number);
  }
  return numbers;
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

void sort_series(std::vector<std::filesystem::path>& files) {
  std::ranges::sort(files,
                    [](const std::filesystem::path& left, const std::filesystem::path& right) {
                      return natural_less(left.native(), right.native()) ||
                             (!natural_less(right.native(), left.native()) && left < right);
                    });
  if (files.size() < 2) return;
  const std::vector<double> numbers = differing_numbers(files);
  std::map<double, std::filesystem::path> by_value;
  for (std::size_t i = 0; i < numbers.size(); ++i) by_value[numbers[i]] = files[i];
  // "1.1" beside "1.10" shows that the point marks no decimals.
  if (by_value.size() == files.size())
    std::ranges::transform(by_value, files.begin(), [](const auto& entry) { return entry.second; });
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

#include "ctrecon/io/formats/series_names.hpp"

#include <algorithm>

#include "ctrecon/io/formats/array_names.hpp"
#include "ctrecon/io/text_file.hpp"

namespace ctrecon {
namespace {

std::string_view leading_digits(std::string_view text) {
  return text.substr(0, text.find_first_not_of("0123456789"));
}

}  // namespace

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

#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace ctrecon {

/// Compares runs of digits as numbers: "p2" comes before "p10".
bool natural_less(std::string_view left, std::string_view right);

/// The name with a * for each number: "ob_00003.tif" gives "ob_*.tif". Digits followed by a letter
/// in the first word, as in "ct5s", belong to the name.
std::string series_name(const std::filesystem::path& relative);

/// The same for all names of a series whose numbers have signs or decimals: "p_*.tif" for
/// "p_-*.*.tif".
std::string without_signs_and_decimals(std::string_view series);

/// One of the numbers in which the names of a series differ.
struct NameField {
  std::vector<double> values;  ///< For each name.
  bool is_measure = false;     ///< It has signs or decimals, as a counter does not.
};

/// From left to right. None unless the names differ in their numbers alone.
std::vector<NameField> fields_in_names(const std::vector<std::filesystem::path>& files);

/// By the values of those fields, the first before the others; with none, in natural order.
void sort_series(std::vector<std::filesystem::path>& files);

}  // namespace ctrecon

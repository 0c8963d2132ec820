#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace ctrecon {

/// Compares runs of digits as numbers: "p2" comes before "p10".
bool natural_less(std::string_view left, std::string_view right);

/// The name with a * for each number: "ob_00003.tif" gives "ob_*.tif". Digits followed by a letter
/// in the first word, as in "ct5s", belong to the name.
std::string series_name(const std::filesystem::path& relative);

}  // namespace ctrecon

#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <string_view>

#include "ctrecon/operators/array.hpp"

namespace ctrecon {

/// The lines of KEY `mark` VALUE at the start of a file, with the keys in lower case.
struct TextHeader {
  /// The header ends with the line whose key is `last_key`.
  TextHeader(const std::filesystem::path& path, char mark, std::string_view last_key);

  std::map<std::string, std::string> fields;
  Index bytes = 0;
};

}  // namespace ctrecon

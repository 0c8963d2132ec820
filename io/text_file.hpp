#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {

/// The lines of a text as clean UTF-8, whatever saved it.
///
/// Takes UTF-8, UTF-16 and UTF-32 with or without a byte-order mark, and otherwise Windows-1252;
/// any line ends. No-break spaces become spaces, the typographic minus becomes '-', and each line
/// is trimmed. Empty lines stay, so element i is line i + 1. Throws InputError for binary data.
std::vector<std::string> decode_text_lines(std::string_view bytes);

/// The same for a file or a pipe, with its name in any error.
std::vector<std::string> read_text_lines(const std::filesystem::path& path);

/// parse(the file's lines), with the file's name in any InputError.
template <class Parse>
auto parse_text_file(const std::filesystem::path& path, const Parse& parse) {
  const std::vector<std::string> lines = read_text_lines(path);
  try {
    return parse(lines);
  } catch (const InputError& error) {
    fail_to_read(path, error.what());
  }
}

/// Without leading and trailing spaces and tabs.
std::string_view trim(std::string_view text);

/// With ASCII letters in lower case.
std::string to_lower(std::string_view text);

}  // namespace ctrecon

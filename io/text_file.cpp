#include "ctrecon/io/text_file.hpp"

#include <fmt/core.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <fstream>
#include <optional>

#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/limits.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

using namespace std::string_view_literals;

std::optional<std::string> to_utf8(std::string_view bytes, const char* encoding) {
  iconv_t converter = ::iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string text;
  char* in = const_cast<char*>(bytes.data());  // iconv does not write there.
  std::size_t in_left = bytes.size();
  bool valid = true;
  while (valid && in_left > 0) {
    std::array<char, 4096> block{};
    char* out = block.data();
    std::size_t out_left = block.size();
    valid = ::iconv(converter, &in, &in_left, &out, &out_left) != SIZE_MAX || errno == E2BIG;
    text.append(block.data(), out);
  }
  ::iconv_close(converter);
  return valid ? std::optional(std::move(text)) : std::nullopt;
}

/// By the byte-order mark, or by where the zero bytes of ASCII characters lie.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  const std::size_t zero = bytes.find('\0');
  if (zero == std::string_view::npos) return nullptr;
  if (bytes.substr(zero).starts_with("\0\0\0"sv)) return zero % 4 == 0 ? "UTF-32BE" : "UTF-32LE";
  return zero % 2 == 0 ? "UTF-16BE" : "UTF-16LE";
}

std::optional<std::string> decode(std::string_view bytes) {
  if (const char* encoding = wide_encoding(bytes)) return to_utf8(bytes, encoding);
  for (const char* encoding : {"UTF-8", "WINDOWS-1252", "ISO-8859-1"}) {
    if (auto text = to_utf8(bytes, encoding)) return text;
  }
  return std::nullopt;
}

/// Replaces what looks like a space, a minus or a line end by the plain one, and drops what is
/// invisible.
std::string plain_text(std::string_view text) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 13> replacements{{
      {"\r\r\n", "\n"},  // Python's csv module on Windows
      {"\r\n", "\n"},
      {"\r", "\n"},
      {"\u0085", "\n"},
      {"\u2028", "\n"},
      {"\f", " "},
      {"\u00A0", " "},
      {"\u2009", " "},
      {"\u202F", " "},
      {"\u2212", "-"},
      {"\uFEFF", ""},
      {"\u200B", ""},
      {"\x1A", ""},  // The end-of-file mark of DOS
  }};
  std::string plain;
  while (!text.empty()) {
    const bool printable = text[0] >= ' ' && text[0] <= '~';
    const auto* found =
        printable ? replacements.end() : std::ranges::find_if(replacements, [&](const auto& pair) {
          return text.starts_with(pair.first);
        });
    plain += found == replacements.end() ? text.substr(0, 1) : found->second;
    text.remove_prefix(found == replacements.end() ? 1 : found->first.size());
  }
  return plain;
}

bool is_control(unsigned char code) { return code < ' ' && code != '\t' && code != '\n'; }

}  // namespace

std::vector<std::string> decode_text_lines(std::string_view bytes) {
  std::optional<std::string> text = decode(bytes);
  if (text) text = plain_text(*text);
  if (!text || std::ranges::any_of(*text, is_control)) {
    throw InputError("it is not text, or is cut short; save it as UTF-8");
  }
  require_memory((std::ranges::count(*text, '\n') + 1) * Index{2 * sizeof(std::string)}, "it");
  std::vector<std::string> lines;
  for (std::string_view rest = *text; !rest.empty();) {
    const std::size_t end = std::min(rest.find('\n'), rest.size());
    lines.emplace_back(trim(rest.substr(0, end)));
    rest.remove_prefix(std::min(end + 1, rest.size()));
  }
  return lines;
}

std::vector<std::string> read_text_lines(const std::filesystem::path& path) {
  std::ifstream stream(path, std::ios::binary);
  std::string bytes;
  std::vector<char> block(1 << 16);
  while (stream.read(block.data(), std::ssize(block)) || stream.gcount() > 0) {
    bytes.append(block.data(), stream.gcount());
    if (std::ssize(bytes) > limits::text_bytes) {
      fail_to_read(path, fmt::format("text files may hold at most {}; use .npy or HDF5",
                                     format_bytes(limits::text_bytes)));
    }
  }
  if (!stream.eof()) fail_to_read(path, std::strerror(errno));
  try {
    return decode_text_lines(bytes);
  } catch (const InputError& error) {
    fail_to_read(path, error.what());
  }
}

std::string_view trim(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t");
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(" \t") - first + 1);
}

std::string to_lower(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return lower;
}

}  // namespace ctrecon

#include "ctrecon/io/formats/file_pattern.hpp"

#include <fnmatch.h>
#include <glob.h>

#include "ctrecon/io/atomic_file.hpp"

namespace ctrecon {
namespace {

namespace fs = std::filesystem;

std::string escaped_for_glob(std::string_view text, std::string_view letters) {
  std::string escaped;
  for (const char letter : text) {
    if (letters.find(letter) != std::string_view::npos) escaped += '\\';
    escaped += letter;
  }
  return escaped;
}

}  // namespace

FilePattern::FilePattern(const fs::path& pattern) {
  fs::path rest;
  for (const fs::path& part : pattern) {
    std::error_code error;
    (rest.empty() && fs::is_directory(folder_ / part, error) ? folder_ : rest) /= part;
  }
  rest_ = escaped_for_glob(rest.native(), "[]");
  if (rest_ != rest.native() && files().empty()) rest_ = rest;
}

std::vector<fs::path> FilePattern::files() const {
  glob_t matches{};
  const fs::path pattern = fs::path(escaped_for_glob(folder_.native(), "[]*?\\")) / rest_;
  ::glob(pattern.c_str(), GLOB_NOSORT, nullptr, &matches);
  std::vector<fs::path> found(matches.gl_pathv, matches.gl_pathv + matches.gl_pathc);
  ::globfree(&matches);
  std::erase_if(found, [](const fs::path& file) { return fs::is_directory(file); });
  return found;
}

std::optional<fs::path> FilePattern::name_for(const fs::path& file) const {
  const fs::path name = resolved_path(file).lexically_relative(resolved_path(folder_ / "."));
  if (::fnmatch(rest_.c_str(), name.c_str(), FNM_PATHNAME | FNM_PERIOD) != 0) return std::nullopt;
  return folder_ / name;
}

}  // namespace ctrecon

#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace ctrecon {

/// A path with the shell's *, ? and [a-z]. Brackets stand for themselves in a folder that exists,
/// and wherever files have them in their names.
class FilePattern {
 public:
  explicit FilePattern(const std::filesystem::path& pattern);
  FilePattern(std::filesystem::path folder, std::string rest)
      : folder_(std::move(folder)), rest_(std::move(rest)) {}

  /// In no order, and without folders.
  std::vector<std::filesystem::path> files() const;

  /// The name that `files` would give this file once it exists, if it matches.
  std::optional<std::filesystem::path> name_for(const std::filesystem::path& file) const;

 private:
  std::filesystem::path folder_;  // Taken letter for letter.
  std::string rest_;
};

}  // namespace ctrecon

#pragma once

#include <filesystem>
#include <string_view>

#include "ctrecon/io/atomic_file.hpp"
#include "ctrecon/io/report/html/page.hpp"

namespace ctrecon {

/// What a kind of study writes, besides report.html.
struct StudyFiles {
  std::string title;                ///< Of the report, which marks the other files as the study's.
  std::vector<std::string> tables;  ///< Each as NAME.csv, NAME.json and NAME.md.
  bool has_images = false;          ///< comparison.png, and images/*_arc*_start*.tif.
};

/// A study's files, which appear together at its end. They replace only those of an earlier study
/// of the same kind, and anything else in the folder stays.
class StudyFolder {
 public:
  /// Makes the folder if need be. Throws InputError if it cannot take the files, or one of them
  /// would replace one of `inputs`.
  StudyFolder(std::filesystem::path folder, StudyFiles files,
              const std::vector<std::filesystem::path>& inputs = {});

  /// Where to write a file that is to have this name in the folder.
  std::filesystem::path staged(const std::filesystem::path& name) const;

  void write_table(std::string_view name, const Table& table) const;

  /// Writes the report, and returns the folder in which everything then lies. That is a new one
  /// within it if the study is unfinished and would replace an earlier one.
  std::filesystem::path finish(bool is_whole, const std::string& command, std::vector<Table> tables,
                               std::vector<HtmlCase> cases = {});

 private:
  std::filesystem::path folder_;
  StudyFiles files_;
  AtomicFile report_;
};

}  // namespace ctrecon

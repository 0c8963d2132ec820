#pragma once

#include <filesystem>
#include <functional>
#include <list>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "ctrecon/io/staging_folder.hpp"

namespace ctrecon {

using PathSet = std::set<std::filesystem::path>;

/// What an output takes up besides the name that it was given.
struct OwnedEntries {
  bool is_folder = false;
  /// The names of the files that will be written beside it, as far as they are known beforehand.
  std::vector<std::filesystem::path> companions{};
  /// What an earlier output at this path shows to be its own: relative to it if it is a folder,
  /// and else to the folder that it lies in. Nothing else is ever replaced.
  std::function<PathSet(const std::filesystem::path&)> of_earlier{};
};

/// An output that appears whole or not at all, and that no other run can write meanwhile.
///
/// It is written under its final name in a StagingFolder, so that writers which go by the
/// extension, or which add a second file, need no special care.
class AtomicFile {
 public:
  /// Throws InputError if `target` cannot be written. A folder is made by the writer.
  explicit AtomicFile(const std::filesystem::path& target, OwnedEntries owned = {});

  /// Where to write.
  const std::filesystem::path& path() const { return path_; }

  /// Forces what was written onto the disk, which is when a full disk may first show, and checks
  /// again what it would replace. Returns where each file will go.
  std::vector<std::filesystem::path> prepare() const;

  /// Moves the file, and any written beside it, into place. Call `prepare` first.
  void publish() const;

  /// Both, and then lets go of the name.
  void commit();

 private:
  std::vector<std::filesystem::path> written_beside() const;

  std::filesystem::path target_;
  std::filesystem::path path_;
  OwnedEntries owned_;
  std::list<StagingFolder> staging_;  // Those after the first only hold the companions' names.
};

/// Outputs that appear only once all are written: `write_image(outputs.stage(path), image)` for
/// each, then `commit`.
class OutputSet {
 public:
  /// Where to write what will become `target`. Throws InputError if it cannot be written, or shares
  /// a file with another in the set.
  std::filesystem::path stage(const std::filesystem::path& target, const OwnedEntries& owned = {});

  /// Leaves out those that were staged and never written.
  void commit();

 private:
  std::vector<std::filesystem::path> places_;
  std::list<AtomicFile> files_;
};

/// Throws InputError if `output` cannot be written, or would replace one of `inputs` under any name
/// or a file that is not its own. Call it before long work. It changes no file.
void require_writable(const std::filesystem::path& output,
                      const std::vector<std::filesystem::path>& inputs = {},
                      const OwnedEntries& owned = {});

/// Throws InputError "cannot write PATH: CAUSE".
[[noreturn]] void refuse_output(const std::filesystem::path& target, std::string_view cause);

/// Writes `bytes`, whole or not at all.
void write_file(const std::filesystem::path& path, std::string_view bytes);

/// Absolute, and with links followed as far as it exists.
std::filesystem::path resolved_path(const std::filesystem::path& path);

/// "slices/" names the same folder as "slices".
std::filesystem::path without_final_slash(const std::filesystem::path& path);

/// The path for a message: a staged file goes by the name that it will have.
std::string display_name(const std::filesystem::path& path);

}  // namespace ctrecon

#pragma once

#include <filesystem>
#include <list>
#include <string>
#include <string_view>
#include <vector>

namespace ctrecon {

using EntryTest = bool (*)(const std::filesystem::path&);

/// An output that appears whole or not at all.
///
/// It is written under its final name in a hidden folder beside the target, so that writers which
/// go by the extension, or which add a second file, need no special care. The folder is removed on
/// destruction; one left by a killed process is removed when the same target is next written.
class AtomicFile {
 public:
  /// Throws InputError if `target` cannot be written.
  /// With `owns_entry` it is a folder, which the writer makes. An existing one is replaced if that
  /// accepts the name of everything in it.
  explicit AtomicFile(const std::filesystem::path& target, EntryTest owns_entry = nullptr);
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;
  ~AtomicFile();

  /// Where to write.
  const std::filesystem::path& path() const { return path_; }

  /// Forces what was written onto the disk, which is when a full disk may first show.
  void sync() const;

  /// Syncs, then moves the file, and any written beside it, into place.
  void commit();

 private:
  std::filesystem::path target_;
  std::filesystem::path path_;
  EntryTest owns_entry_;
  int lock_ = -1;
};

/// Outputs that appear only once all are written: `write_image(outputs.stage(path), image)` for
/// each, then `commit`.
class OutputSet {
 public:
  /// Where to write what will become `target`. Throws InputError if it cannot be written or is in
  /// the set already.
  std::filesystem::path stage(const std::filesystem::path& target, EntryTest owns_entry = nullptr);
  void commit();

 private:
  std::vector<std::filesystem::path> targets_;
  std::list<AtomicFile> files_;
};

/// Throws InputError if `output` cannot be written or is one of `inputs` under any name.
/// Call it before long work. It changes no file.
void require_writable(const std::filesystem::path& output,
                      const std::vector<std::filesystem::path>& inputs = {},
                      EntryTest owns_entry = nullptr);

/// Writes `bytes`, whole or not at all.
void write_file(const std::filesystem::path& path, std::string_view bytes);

/// "slices/" names the same folder as "slices".
std::filesystem::path without_final_slash(const std::filesystem::path& path);

/// The path for a message: a staged file goes by the name that it will have.
std::string display_name(const std::filesystem::path& path);

}  // namespace ctrecon

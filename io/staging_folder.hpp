#pragma once

#include <filesystem>

namespace ctrecon {

/// The hidden folder beside an output in which it is written. Only one may exist for a name, so it
/// also keeps a second run from that name. What a killed process left there is cleared away.
class StagingFolder {
 public:
  /// Throws InputError if the folder cannot be made, or if another run holds it.
  explicit StagingFolder(const std::filesystem::path& target);
  StagingFolder(const StagingFolder&) = delete;
  StagingFolder& operator=(const StagingFolder&) = delete;
  ~StagingFolder();

  /// Empty at first.
  const std::filesystem::path& path() const { return work_; }

 private:
  bool lock(const std::filesystem::path& target);
  void unlock() const;

  std::filesystem::path folder_;
  std::filesystem::path work_;
  int lock_ = -1;
};

/// Whether this part of a path is a staging folder's.
bool is_staging_name(const std::filesystem::path& name);

}  // namespace ctrecon

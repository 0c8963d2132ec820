#pragma once

#include <filesystem>
#include <string_view>

#include "ctrecon/core/fractional/driver.hpp"
#include "ctrecon/io/atomic_file.hpp"

namespace ctrecon {

/// False if the run was interrupted or failed. A run that meets a limit is finished.
bool is_finished(Status ending);

/// A name that no file has: "volume.nii.gz" becomes "volume.MARK.nii.gz", or
/// "volume.MARK-2.nii.gz".
std::filesystem::path unused_name(const std::filesystem::path& path, std::string_view mark);

/// One of a run's outputs, whose name is held from the start and goes only to a finished result.
class PendingOutput {
 public:
  /// An empty `name` makes one that is not wanted. `outputs` must outlive this.
  PendingOutput(OutputSet& outputs, std::filesystem::path name);

  bool is_wanted() const { return !name_.empty(); }
  /// Where it will appear when the set is committed.
  const std::filesystem::path& name() const { return name_; }
  /// Where to write it.
  const std::filesystem::path& staged() const { return staged_; }

  /// Unless the run is finished, takes an unused name that says how it ended.
  void name_for(Status ending);

 private:
  OutputSet* outputs_;
  std::filesystem::path name_;
  std::filesystem::path staged_;
};

}  // namespace ctrecon

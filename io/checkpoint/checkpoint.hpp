#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "ctrecon/core/ct/volume/reconstruction.hpp"
#include "ctrecon/io/checkpoint/record_file.hpp"

namespace ctrecon {

/// A folder beside the output that holds finished slabs and the states of running solvers.
/// Processes may share one as long as each slab has a single writer.
class Checkpoint {
 public:
  explicit Checkpoint(const std::filesystem::path& output);

  const std::filesystem::path& folder() const { return folder_; }
  /// Whether it holds any file of a checkpoint, whole or damaged.
  bool exists() const;

  /// A record of the run that made the folder, if any can be read.
  std::optional<Record> manifest() const;

  /// Files saved from now on belong to this run, and those of any other are not loaded.
  void use_for(const RunIdentity& identity) { identity_ = identity; }

  /// Makes the folder, or keeps it if it is this run's. One process calls it before any saves.
  void open() const;
  /// Leaves whatever else was put into the folder.
  void remove() const;

  /// Also drops the slab's solver state.
  void save_slab(Index number, SlabResult result) const;
  /// Nothing if the slab is missing or damaged.
  std::optional<SlabResult> load_slab(Index number) const;

  void save_state(Index number, const StateFields& state) const;
  /// Nothing if the state is missing or damaged, or fits only a solver with other settings.
  std::optional<Record> load_state(Index number) const;

 private:
  std::vector<std::filesystem::path> records() const;
  std::filesystem::path file_of(const char* kind, Index number) const;
  std::optional<Record> load(const std::filesystem::path& file) const;

  std::filesystem::path folder_;
  RunIdentity identity_;
};

}  // namespace ctrecon

#pragma once

#include <filesystem>
#include <optional>

#include "ctrecon/core/ct/volume/reconstruction.hpp"
#include "ctrecon/io/checkpoint/record_file.hpp"

namespace ctrecon {

/// A folder beside the output that holds finished slabs and the states of running solvers.
/// Processes may share one as long as each slab has a single writer.
class Checkpoint {
 public:
  explicit Checkpoint(const std::filesystem::path& output);

  const std::filesystem::path& folder() const { return folder_; }
  bool exists() const;

  /// The record of the run that made the folder, if that can be read.
  std::optional<Record> manifest() const;

  /// Files saved from now on belong to this run, and those of any other are not loaded.
  void use_for(const RunIdentity& identity) { identity_ = identity; }

  /// Makes the folder, or keeps it if it is this run's. One process calls it before any saves.
  void open() const;
  void remove() const;

  /// Also drops the slab's solver state.
  void save_slab(Index number, SlabResult result) const;
  /// Nothing if the slab is missing or damaged.
  std::optional<SlabResult> load_slab(Index number) const;

  void save_state(Index number, const StateFields& state) const;
  std::optional<Record> load_state(Index number) const;

 private:
  std::filesystem::path file_of(const char* kind, Index number) const;
  std::optional<Record> load(const std::filesystem::path& file) const;

  std::filesystem::path folder_;
  RunIdentity identity_;
};

}  // namespace ctrecon

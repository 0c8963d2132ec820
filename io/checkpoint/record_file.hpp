#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>

#include "ctrecon/core/fractional/solver_state.hpp"
#include "ctrecon/io/binary_file.hpp"

namespace ctrecon {

/// Which run a checkpoint belongs to. Every file in it carries a copy.
struct RunIdentity {
  std::uint64_t data = 0;
  std::uint64_t options = 0;
  std::uint64_t settings = 0;
  Index slab_slices = 0;
  Index slab_overlap = 0;

  bool operator==(const RunIdentity&) const = default;
};

/// One file of a checkpoint, whose fields are read as they are asked for. docs/large-volumes.md
/// gives the layout on disk.
class Record {
 public:
  /// Nothing if the file is missing or damaged. Throws InputError if its format version is unknown.
  static std::optional<Record> open(const std::filesystem::path& path);

  const RunIdentity& identity() const { return identity_; }

  /// Whether release 0.1.0 wrote it, in format 1.
  bool is_released() const { return version_ == 1; }

  /// Whether it has that run's data, options and slabs. The settings that were chosen from those
  /// may differ, with the release and the processor.
  bool belongs_to(RunIdentity run) const;

  /// Restores fields from the file. It may outlive this object.
  StateArchive archive() const;

  /// All fields at once.
  SolverState fields() const;

 private:
  std::shared_ptr<const InputFile> file_;
  std::uint64_t version_ = 0;
  RunIdentity identity_;
  std::map<std::string, IndexRange> places_;
};

/// The file appears whole or not at all.
void write_record(const std::filesystem::path& path, const RunIdentity& identity,
                  const StateFields& fields);

}  // namespace ctrecon

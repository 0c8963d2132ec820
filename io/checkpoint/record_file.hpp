#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>

#include "ctrecon/core/fractional/solver_state.hpp"
#include "ctrecon/operators/array.hpp"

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

/// One file of a checkpoint. docs/large-volumes.md gives the layout on disk.
struct Record {
  RunIdentity identity;
  SolverState fields;
};

/// The file appears whole or not at all.
void write_record(const std::filesystem::path& path, const RunIdentity& identity,
                  const SolverState& fields);

/// Nothing if the file is missing or damaged. Throws InputError if it has another format version.
std::optional<Record> read_record(const std::filesystem::path& path);

}  // namespace ctrecon

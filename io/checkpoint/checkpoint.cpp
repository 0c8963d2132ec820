#include "ctrecon/io/checkpoint/checkpoint.hpp"

#include <fmt/core.h>

#include "ctrecon/io/binary_file.hpp"

namespace ctrecon {
namespace {

constexpr const char* manifest_name = "run";

/// An array whose length the reader does not know beforehand.
template <class Values>
void exchange_sized(StateArchive& archive, const std::string& name, Values& values) {
  std::size_t size = values.size();
  archive.value(name + ".size", size);
  values.resize(size);
  archive.array(name, values);
}

void exchange_slab(StateArchive& archive, SlabResult& result) {
  Solution& solution = result.solution;
  Shape shape = solution.image.shape();
  exchange_sized(archive, "shape", shape);
  if (solution.image.empty()) solution.image = Array<float>(shape);
  archive.array("image", solution.image);
  archive.value("status", solution.status);
  archive.value("repairs", result.repairs);
  std::size_t count = solution.stages.size();
  archive.value("stages", count);
  solution.stages.resize(count);
  for (std::size_t i = 0; i < count; ++i) {
    StageSummary& stage = solution.stages[i];
    const std::string prefix = fmt::format("stage{}.", i);
    exchange_sized(archive, prefix + "name", stage.name);
    exchange_sized(archive, prefix + "objectives", stage.objectives);
    archive.value(prefix + "run", stage.run);
    archive.value(prefix + "projector_calls", stage.projector_calls);
    archive.value(prefix + "line_search_failures", stage.line_search_failures);
  }
}

}  // namespace

Checkpoint::Checkpoint(const std::filesystem::path& output)
    : folder_(output.string() + ".ctrecon-checkpoint") {}

bool Checkpoint::exists() const {
  std::error_code error;
  return std::filesystem::exists(folder_, error);
}

std::optional<RunIdentity> Checkpoint::stored_identity() const {
  const std::optional<Record> manifest = read_record(folder_ / manifest_name);
  return manifest ? std::optional(manifest->identity) : std::nullopt;
}

void Checkpoint::open() const {
  if (stored_identity() == identity_) return;
  std::error_code error;
  std::filesystem::create_directory(folder_, error);
  if (error) fail_to_write(folder_, error.message());
  write_record(folder_ / manifest_name, identity_, {});
}

void Checkpoint::remove() const {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

std::filesystem::path Checkpoint::file_of(const char* kind, Index number) const {
  return folder_ / fmt::format("{}-{:06}", kind, number);
}

std::optional<SolverState> Checkpoint::load(const std::filesystem::path& file) const {
  std::optional<Record> record = read_record(file);
  if (!record || record->identity != identity_) return std::nullopt;
  return std::move(record->fields);
}

void Checkpoint::save_slab(Index number, SlabResult result) const {
  SolverState record;
  auto archive = StateArchive::saving_to(record);
  exchange_slab(archive, result);
  write_record(file_of("slab", number), identity_, record);
  std::error_code ignored;
  std::filesystem::remove(file_of("state", number), ignored);
}

std::optional<SlabResult> Checkpoint::load_slab(Index number) const {
  const std::optional<SolverState> record = load(file_of("slab", number));
  if (!record) return std::nullopt;
  SlabResult result;
  auto archive = StateArchive::restoring_from(*record);
  exchange_slab(archive, result);
  return result;
}

void Checkpoint::save_state(Index number, const SolverState& state) const {
  write_record(file_of("state", number), identity_, state);
}

std::optional<SolverState> Checkpoint::load_state(Index number) const {
  return load(file_of("state", number));
}

}  // namespace ctrecon

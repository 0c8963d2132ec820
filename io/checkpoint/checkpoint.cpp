#include "ctrecon/io/checkpoint/checkpoint.hpp"

#include "ctrecon/io/atomic_file.hpp"

#include <fmt/core.h>

#include <array>
#include <tuple>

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

void exchange_slab(StateArchive& archive, SlabResult& result, bool is_released = false) {
  Solution& solution = result.solution;
  Shape shape = solution.image.shape();
  exchange_sized(archive, "shape", shape);
  if (solution.image.empty()) solution.image = Array<float>(shape);
  archive.array("image", solution.image);
  archive.value("status", solution.status);
  Repairs& repairs = result.repairs;
  std::array counts{repairs.rays, repairs.unusable_rays, repairs.outliers, repairs.ring_slices,
                    repairs.drifting_slices};
  archive.array("repairs", counts);
  std::tie(repairs.rays, repairs.unusable_rays, repairs.outliers, repairs.ring_slices,
           repairs.drifting_slices) = std::tuple_cat(counts);
  if (!is_released) {
    archive.value("bad_view_rays", repairs.bad_view_rays);
    exchange_sized(archive, "bad_views", repairs.bad_views);
    exchange_sized(archive, "empty_slices", solution.empty_slices);
    bool has_uncertainty = !result.uncertainty.empty();
    archive.value("has_uncertainty", has_uncertainty);
    if (has_uncertainty && result.uncertainty.empty()) result.uncertainty = Array<float>(shape);
    archive.array("uncertainty", result.uncertainty);
    exchange_sized(archive, "outlines", solution.outlines);
    exchange_sized(archive, "view_residuals", result.view_residuals);
  }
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
    if (!is_released) archive.value(prefix + "restarts", stage.restarts);
  }
}

}  // namespace

Checkpoint::Checkpoint(const std::filesystem::path& output)
    : folder_(without_final_slash(output).string() + ".ctrecon-checkpoint") {}

bool Checkpoint::exists() const {
  std::error_code error;
  return std::filesystem::exists(folder_, error);
}

std::optional<Record> Checkpoint::manifest() const { return Record::open(folder_ / manifest_name); }

void Checkpoint::open() const {
  if (const auto stored = manifest();
      stored && !stored->is_released() && stored->identity() == identity_)
    return;
  std::error_code error;
  std::filesystem::create_directory(folder_, error);
  if (error) fail_to_write(folder_, error.message());
  write_record(folder_ / manifest_name, identity_, [](StateArchive&) {});
}

void Checkpoint::remove() const {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

std::filesystem::path Checkpoint::file_of(const char* kind, Index number) const {
  return folder_ / fmt::format("{}-{:06}", kind, number);
}

std::optional<Record> Checkpoint::load(const std::filesystem::path& file) const {
  std::optional<Record> record = Record::open(file);
  if (record && !record->belongs_to(identity_)) record.reset();
  return record;
}

void Checkpoint::save_slab(Index number, SlabResult result) const {
  write_record(file_of("slab", number), identity_,
               [&](StateArchive& archive) { exchange_slab(archive, result); });
  std::error_code ignored;
  std::filesystem::remove(file_of("state", number), ignored);
}

std::optional<SlabResult> Checkpoint::load_slab(Index number) const {
  const std::optional<Record> record = load(file_of("slab", number));
  if (!record) return std::nullopt;
  SlabResult result;
  auto archive = record->archive();
  exchange_slab(archive, result, record->is_released());
  return result;
}

void Checkpoint::save_state(Index number, const StateFields& state) const {
  write_record(file_of("state", number), identity_, state);
}

std::optional<Record> Checkpoint::load_state(Index number) const {
  return load(file_of("state", number));
}

}  // namespace ctrecon

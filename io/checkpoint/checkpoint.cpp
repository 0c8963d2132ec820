#include "ctrecon/io/checkpoint/checkpoint.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <tuple>

#include "ctrecon/io/atomic_file.hpp"
#include "ctrecon/io/binary_file.hpp"

namespace ctrecon {
namespace {

constexpr const char* manifest_name = "run";

bool is_record_name(std::string_view name) {
  return name == manifest_name ||
         ((name.starts_with("slab-") || name.starts_with("state-")) &&
          name.find_first_not_of("0123456789", name.find('-') + 1) == std::string_view::npos);
}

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

/// The manifest first.
std::vector<std::filesystem::path> Checkpoint::records() const {
  std::vector<std::filesystem::path> files;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(folder_, error)) {
    if (is_record_name(entry.path().filename().native())) files.push_back(entry.path());
  }
  std::ranges::sort(files);
  return files;
}

bool Checkpoint::exists() const { return !records().empty(); }

std::optional<Record> Checkpoint::manifest() const {
  for (const std::filesystem::path& file : records()) {
    if (std::optional<Record> record = Record::open(file)) return record;
  }
  return std::nullopt;
}

void Checkpoint::open() const {
  if (const auto stored = Record::open(folder_ / manifest_name);
      stored && !stored->is_released() && stored->identity() == identity_)
    return;
  std::error_code error;
  std::filesystem::create_directory(folder_, error);
  if (error) fail_to_write(folder_, error.message());
  write_record(folder_ / manifest_name, identity_, [](StateArchive&) {});
}

void Checkpoint::remove() const {
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(folder_, ignored)) {
    const std::filesystem::path name = entry.path().filename();
    if (is_record_name(name.native()) || is_staging_name(name))
      std::filesystem::remove_all(entry.path(), ignored);
  }
  if (std::filesystem::is_directory(std::filesystem::symlink_status(folder_, ignored)))
    std::filesystem::remove(folder_, ignored);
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
  std::optional<Record> record = load(file_of("state", number));
  // Of a state in format 1, only the image is used.
  if (record && !record->is_released() && record->identity() != identity_) record.reset();
  return record;
}

}  // namespace ctrecon

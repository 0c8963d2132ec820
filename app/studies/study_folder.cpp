#include "ctrecon/app/studies/study_folder.hpp"

#include <fmt/core.h>

#include "ctrecon/io/atomic_file.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {

void create_study_folder(const std::filesystem::path& folder) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error) {
    throw InputError(fmt::format("cannot make the folder {}: {}; give another with -o",
                                 folder.string(), error.message()));
  }
  require_writable(folder / "results.csv");
}

void write_study_table(const std::filesystem::path& folder, std::string_view name,
                       const Table& table) {
  OutputSet outputs;
  write_file(outputs.stage(folder / fmt::format("{}.csv", name)), to_csv(table));
  write_file(outputs.stage(folder / fmt::format("{}.json", name)), to_json(table));
  write_file(outputs.stage(folder / fmt::format("{}.md", name)), to_markdown(table));
  outputs.commit();
}

}  // namespace ctrecon

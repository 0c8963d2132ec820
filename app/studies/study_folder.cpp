#include "ctrecon/app/studies/study_folder.hpp"

#include <fmt/core.h>

#include "ctrecon/app/command.hpp"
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

void write_study_page(const std::filesystem::path& folder, const std::string& title,
                      const std::string& command, std::vector<Table> tables,
                      std::vector<HtmlCase> cases) {
  write_file(folder / "report.html", to_html({title, std::string(ctrecon_version()), command,
                                              std::move(cases), std::move(tables)}));
}

}  // namespace ctrecon

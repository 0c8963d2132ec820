#include "ctrecon/app/studies/study_folder.hpp"

#include <fmt/core.h>

#include "ctrecon/app/command.hpp"
#include "ctrecon/app/pending_output.hpp"
#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/formats/file_pattern.hpp"
#include "ctrecon/io/formats/file_series.hpp"
#include "ctrecon/io/limits.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

namespace fs = std::filesystem;

constexpr const char* study_report_name = "report.html";

/// The study's fixed names, and the images in the folder that a study could have named.
std::vector<fs::path> study_file_names(const fs::path& folder, const StudyFiles& files) {
  std::vector<fs::path> names;
  for (const std::string& table : files.tables) {
    for (const char* extension : {".csv", ".json", ".md"}) names.emplace_back(table + extension);
  }
  if (!files.has_images) return names;
  names.emplace_back("comparison.png");
  for (const fs::path& image : FilePattern(folder / "images", "*_arc*_start*.tif").files())
    names.push_back("images" / image.filename());
  return names;
}

bool is_study_report(const fs::path& report, const StudyFiles& files) {
  const std::string page = leading_bytes(report, limits::header_bytes);
  const std::size_t about = page.find(R"(id="data">{"about":)");
  return page.find("<title>ctrecon report</title>") != std::string::npos &&
         page.find(fmt::format(R"("title": "{}")", files.title), about) < page.find('}', about);
}

/// Checks all that can be checked before the work. The other files are the report's companions.
AtomicFile claim_study_report(const fs::path& folder, const StudyFiles& files,
                              const std::vector<fs::path>& inputs) {
  const fs::path report = folder / study_report_name;
  const auto of_earlier = [files](const fs::path& earlier) {
    const std::vector<fs::path> names = study_file_names(earlier.parent_path(), files);
    return is_study_report(earlier, files) ? PathSet(names.begin(), names.end()) : PathSet();
  };
  std::error_code error;
  if (fs::exists(report, error) && !is_study_report(report, files))
    refuse_output(report,
                  "it is not of an earlier study of this kind; give another folder with -o");
  if (fs::exists(folder / "images", error) && files.has_images)
    require_writable(folder / "images" / "a_arc0_start0.tif");
  for (const fs::path& input : inputs) {
    if (files.has_images && is_file_series(input) &&
        series_would_take(input, {folder / "images/a_arc0_start0.tif",
                                  folder / "images/a_arc1_start0.tif", folder / "comparison.png"}))
      refuse_output(folder, fmt::format("the next run would read its images as a part of {}, one "
                                        "of the inputs; give another folder with -o",
                                        input.string()));
  }
  fs::create_directories(folder, error);
  if (error) {
    throw InputError(fmt::format("cannot make the folder {}: {}; give another with -o",
                                 folder.string(), error.message()));
  }
  require_writable(report, inputs,
                   {.companions = study_file_names(folder, files), .of_earlier = of_earlier});
  return AtomicFile(report, {.of_earlier = of_earlier});
}

}  // namespace

StudyFolder::StudyFolder(fs::path folder, StudyFiles files, const std::vector<fs::path>& inputs)
    : folder_(std::move(folder)),
      files_(std::move(files)),
      report_(claim_study_report(folder_, files_, inputs)) {
  if (files_.has_images) fs::create_directory(staged("images"));
}

fs::path StudyFolder::staged(const fs::path& name) const {
  return report_.path().parent_path() / name;
}

void StudyFolder::write_table(std::string_view name, const Table& table) const {
  write_file(staged(fmt::format("{}.csv", name)), to_csv(table));
  write_file(staged(fmt::format("{}.json", name)), to_json(table));
  write_file(staged(fmt::format("{}.md", name)), to_markdown(table));
}

fs::path StudyFolder::finish(bool is_whole, const std::string& command, std::vector<Table> tables,
                             std::vector<HtmlCase> cases) {
  write_file(report_.path(), to_html({files_.title, std::string(ctrecon_version()), command,
                                      std::move(cases), std::move(tables)}));
  if (is_whole || !fs::exists(folder_ / study_report_name)) {
    report_.commit();
    return folder_;
  }
  fs::path aside = unused_name(folder_ / "study/", "interrupted");
  fs::create_directory(aside);
  for (const fs::path& file : std::vector<fs::path>(fs::directory_iterator(staged("")), {}))
    fs::rename(file, aside / file.filename());
  return aside;
}

}  // namespace ctrecon

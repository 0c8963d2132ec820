#include "ctrecon/app/pending_output.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ctrecon/io/formats/registry.hpp"

namespace ctrecon {
namespace {

std::filesystem::path marked_name(std::filesystem::path path, const std::string& mark) {
  if (!path.has_filename() && output_format(path).extensions.empty())
    return without_final_slash(path) += mark + "/";
  path = without_final_slash(path);
  std::string ending = path.extension();
  path.replace_extension();
  if (ending == ".gz" || path.extension() == ".ome") {
    ending.insert(0, path.extension());
    path.replace_extension();
  }
  return path += mark + ending;
}

}  // namespace

bool is_finished(Status ending) {
  return ending != Status::interrupted && ending != Status::not_finite;
}

std::filesystem::path unused_name(const std::filesystem::path& path, std::string_view mark) {
  for (int number = 1;; ++number) {
    std::filesystem::path name = marked_name(
        path, fmt::format(".{}{}", mark, number == 1 ? "" : fmt::format("-{}", number)));
    const auto is_taken = [&](const std::filesystem::path& file) {
      std::error_code error;
      return exists(symlink_status(without_final_slash(name).parent_path() / file, error));
    };
    if (!is_taken(without_final_slash(name).filename()) &&
        std::ranges::none_of(entries_owned_by(name).companions, is_taken))
      return name;
  }
}

PendingOutput::PendingOutput(OutputSet& outputs, std::filesystem::path name)
    : outputs_(&outputs), name_(std::move(name)) {
  if (is_wanted()) staged_ = outputs.stage(name_, entries_owned_by(name_));
}

void PendingOutput::name_for(Status ending) {
  if (!is_wanted() || is_finished(ending)) return;
  *this = {*outputs_, unused_name(name_, ending == Status::interrupted ? "interrupted" : "failed")};
}

}  // namespace ctrecon

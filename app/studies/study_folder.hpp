#pragma once

#include <filesystem>
#include <string_view>

#include "ctrecon/io/report/html/page.hpp"

namespace ctrecon {

/// Makes the folder if need be. Throws InputError if files cannot be written in it.
void create_study_folder(const std::filesystem::path& folder);

/// Writes NAME.csv, NAME.json and NAME.md, all or none.
void write_study_table(const std::filesystem::path& folder, std::string_view name,
                       const Table& table);

/// Writes report.html.
void write_study_page(const std::filesystem::path& folder, const std::string& title,
                      const std::string& command, std::vector<Table> tables,
                      std::vector<HtmlCase> cases = {});

}  // namespace ctrecon

#pragma once

#include <filesystem>
#include <string_view>

#include "ctrecon/io/report/table.hpp"

namespace ctrecon {

/// Makes the folder if need be. Throws InputError if files cannot be written in it.
void create_study_folder(const std::filesystem::path& folder);

/// Writes NAME.csv, NAME.json and NAME.md, all or none.
void write_study_table(const std::filesystem::path& folder, std::string_view name,
                       const Table& table);

}  // namespace ctrecon

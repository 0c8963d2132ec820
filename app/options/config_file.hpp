#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "ctrecon/app/options/option.hpp"

namespace ctrecon {

/// Sets options from `name = value` lines, as editors and spreadsheets save them, or from JSON such
/// as a report. Returns a warning for each line that it took for a title.
/// Throws InputError naming the line.
std::vector<std::string> apply_config(const std::vector<std::string>& lines,
                                      const Options& options);

/// The same for a file, whose name the messages carry.
std::vector<std::string> apply_config_file(const std::filesystem::path& path,
                                           const Options& options);

/// Throws InputError if an output, as the options now stand, would replace this config.
void require_config_kept(const std::filesystem::path& path, const Options& options);

}  // namespace ctrecon

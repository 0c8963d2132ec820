#pragma once

#include <filesystem>

#include "ctrecon/io/formats/format.hpp"
#include "ctrecon/io/scan_file.hpp"

namespace ctrecon {

/// True for a folder, and for a pattern with *, ? or [ that is not itself a file's name.
bool is_file_series(const std::filesystem::path& path);

/// The images in a folder and its subfolders, or those that match a pattern. Files whose names
/// differ only in their numbers form one (frame, row, col) array, in natural order.
ArrayFile open_file_series(const std::filesystem::path& path, const RawLayout& raw);

}  // namespace ctrecon

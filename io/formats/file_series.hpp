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

/// Whether `open_file_series` would read one of these files as frames, once they exist.
bool series_would_take(const std::filesystem::path& path,
                       const std::vector<std::filesystem::path>& files);

/// Whether `file` would lie beside one of `frames`, and differ from it in its numbers alone.
bool continues_series(const std::vector<std::filesystem::path>& frames,
                      const std::filesystem::path& file);

/// The ordinary files in a folder that are not hidden, by name; none if it cannot be listed.
std::vector<std::filesystem::path> files_in(const std::filesystem::path& folder);

/// The frames of these files, in their order. Adds what else they tell to `series`.
StoredArray open_series(const std::vector<std::filesystem::path>& files, const RawLayout& raw,
                        ArrayFile& series);

}  // namespace ctrecon

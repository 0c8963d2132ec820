#pragma once

#include <filesystem>

#include "ctrecon/io/formats/stored_array.hpp"
#include "ctrecon/io/scan_file.hpp"

namespace ctrecon {

bool is_given(const RawLayout& layout);

/// Binary values with no header, which must fill the file exactly. A first extent of 0 stands for
/// as many as the file holds.
StoredArray open_raw(const std::filesystem::path& path, const RawLayout& layout);

}  // namespace ctrecon

#pragma once

#include <filesystem>
#include <vector>

#include "ctrecon/operators/array.hpp"

namespace ctrecon {

// ITK and matio allocate what a header claims, and pad some truncated files. These functions throw
// InputError unless the file can hold the values.

/// Returns the data file, if the header is detached.
std::vector<std::filesystem::path> check_nrrd_extent(const std::filesystem::path& path,
                                                     Index elements, Index bytes);

/// `bytes` counts the header too. The file may be compressed with gzip.
void check_nifti_extent(const std::filesystem::path& path, Index bytes);

inline constexpr Index matlab_header_bytes = 128;

/// Returns whether any variable is compressed.
bool check_matlab5_extents(const std::filesystem::path& path);

}  // namespace ctrecon

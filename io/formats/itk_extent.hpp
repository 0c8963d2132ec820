#pragma once

#include <filesystem>
#include <vector>

#include "ctrecon/operators/array.hpp"

namespace ctrecon {

// ITK's readers allocate what a header claims, and some pad a truncated file. These functions throw
// InputError unless the file can hold the values, and return the data file of a detached header.

std::vector<std::filesystem::path> check_metaimage_extent(const std::filesystem::path& path,
                                                          Index elements, Index bytes);

std::vector<std::filesystem::path> check_nrrd_extent(const std::filesystem::path& path,
                                                     Index elements, Index bytes);

/// `bytes` counts the header too. The file may be compressed with gzip.
void check_nifti_extent(const std::filesystem::path& path, Index bytes);

}  // namespace ctrecon

#pragma once

#include <filesystem>

#include "ctrecon/io/atomic_file.hpp"

namespace ctrecon {

// Each is an OwnedEntries::of_earlier. A name proves nothing, so they go by what the files hold.

/// The slices that the first one counts, and that carry its description.
PathSet own_tiff_slices(const std::filesystem::path& folder);

/// The chunks that the pyramid's own metadata call for.
PathSet own_zarr_entries(const std::filesystem::path& folder);

/// The values that a detached header names, and the geometry that `write_scan` left beside a scan.
PathSet own_companions(const std::filesystem::path& file);

/// The file that takes the values, if `file` is only their header.
std::vector<std::filesystem::path> companions_of(const std::filesystem::path& file);

}  // namespace ctrecon

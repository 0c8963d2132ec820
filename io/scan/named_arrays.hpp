#pragma once

#include <memory>
#include <string>
#include <vector>

#include "ctrecon/io/formats/stored_array.hpp"
#include "ctrecon/io/scan_file.hpp"

namespace ctrecon {

/// Applies the rules for files to arrays named "sinogram", which is first, and if there are such
/// "angles", "flats" and "darks". The values are read when they are needed, so they must outlive
/// the source.
std::unique_ptr<ScanSource> open_named_arrays(std::vector<StoredArray> arrays,
                                              const ScanOptions& options,
                                              const std::string& length_unit);

}  // namespace ctrecon

#pragma once

#include <memory>
#include <vector>

#include "ctrecon/io/formats/stored_array.hpp"
#include "ctrecon/io/scan_file.hpp"

namespace ctrecon {

/// Applies the rules for files to arrays named "sinogram", which is first, and if there are such
/// "angles", "flats" and "darks". The values are read when they are needed, so they must outlive
/// the source. From `stated` comes what no option gives: the unit, the axis's rotations and the
/// scanner's axes.
std::unique_ptr<ScanSource> open_named_arrays(std::vector<StoredArray> arrays,
                                              const ScanOptions& options,
                                              const ScanGeometry& stated);

}  // namespace ctrecon

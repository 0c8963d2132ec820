#pragma once

#include <string>
#include <vector>

#include "ctrecon/io/scan_file.hpp"

namespace ctrecon {

/// Replaces what the file said, angles apart, by what the user gave. A distance to the source
/// implies a fan beam.
void override_geometry(ScanGeometry& geometry, const ScanOptions& options,
                       std::vector<std::string>& warnings);

}  // namespace ctrecon

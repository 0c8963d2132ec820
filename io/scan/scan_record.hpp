#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "ctrecon/core/ct/scan.hpp"

namespace ctrecon {

/// A scan's header as one line of versioned JSON, which `write_scan` stores with the values.
std::string encode_scan_record(const ScanHeader& header);

/// Throws InputError naming `path` if the record is damaged or of a later version.
ScanHeader decode_scan_record(const std::string& text, const std::filesystem::path& path);

/// Where the record goes for formats with no room for it: "scan.npy.geometry.json".
std::filesystem::path sidecar_path(const std::filesystem::path& scan);

}  // namespace ctrecon

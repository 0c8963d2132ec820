#pragma once

#include "ctrecon/app/options/codecs.hpp"
#include "ctrecon/io/scan_file.hpp"

namespace ctrecon {

/// The flags that say how to read a scan, and those of `geometry_options`.
Options scan_options(ScanOptions& scan, bool* find_center = nullptr);

/// --center takes "auto" only where `find_center` is given.
Options geometry_options(ScanOptions& scan, bool* find_center = nullptr);

Option angle_unit_option(ScanOptions& scan);

Codec<DataKind> as_data_kind();

}  // namespace ctrecon

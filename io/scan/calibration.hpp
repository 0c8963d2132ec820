#pragma once

#include "ctrecon/io/scan/assembly.hpp"

namespace ctrecon {

/// Gives a scan, whose projections are chosen, the flats and darks that the options name; failing
/// those and if `use_stored`, the ones that its file marks by frame key or by name.
void add_flats_and_darks(AssembledScan& scan, const ArrayFile& file, const Array<double>& keys,
                         const ScanOptions& options, bool use_stored,
                         std::vector<std::string>& warnings);

}  // namespace ctrecon

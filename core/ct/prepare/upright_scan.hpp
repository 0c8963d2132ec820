#pragma once

#include <memory>

#include "ctrecon/core/ct/preparation_options.hpp"
#include "ctrecon/core/ct/scan.hpp"

// The part of an alignment that only reorders pixels. It comes first, so that the steps which mend
// a detector row get one that lies across the axis.
namespace ctrecon::preparation {

/// The options' transforms, or those of their axis rotation; empty if the frames stay as they are.
/// Throws InputError if the placement does not fit the scan.
std::vector<ViewTransform> transforms_of(const ScanHeader& header,
                                         const PreparationOptions& options);

/// The multiple of 90 degrees that is nearest to an axis rotation, from 0 to 3.
int quarter_turns(double axis_rotation);

/// With rows and columns exchanged if the options turn the frames on their side.
ScanHeader upright_header(const ScanHeader& header, const PreparationOptions& options);

/// The scan with its frames turned, reading about `bytes` at a time. `source` must outlive it.
std::unique_ptr<ScanSource> turned_scan(ScanSource& source, int turns, Index bytes);

}  // namespace ctrecon::preparation

#pragma once

#include "ctrecon/core/ct/model/scaled_scan.hpp"

// Stacks with fewer slices, which stand for a stack of independent ones.
namespace ctrecon {

/// Whether merging each two slices loses about as little as merging each two columns would.
/// That fails where slices lie far apart, and thin stacks have too little to gain.
bool bears_merging(const ScaledScan& scan);

/// The means of each two slices. An odd last one stays.
ScaledScan with_merged_slices(const ScaledScan& scan);

/// All slices, or if many at the ends are held empty, the rest with a few of those.
IndexRange slices_worth_solving(const ScaledScan& scan);

ScaledScan with_slices(const ScaledScan& scan, IndexRange slices);

}  // namespace ctrecon

#pragma once

#include "ctrecon/core/ct/model/scaled_scan.hpp"

// Stacks with fewer slices, which stand for a stack of independent ones.
namespace ctrecon {

/// The rays' squared differences from slice to slice, over those from column to column, in the
/// pairs of slices 0 and 1, 2 and 3 and so on. A ball has 1, as has noise. Rays of no weight are
/// left out, and `weights` may be empty.
double slice_roughness(const Array<float>& rays, const Array<float>& weights);

/// Whether merging each two slices loses about as little as merging each two columns would.
/// That fails where slices lie far apart, and thin stacks have too little to gain.
bool bears_merging(const ScaledScan& scan);

/// The means of each two slices. An odd last one stays.
ScaledScan with_merged_slices(const ScaledScan& scan);

/// All slices, or if many at the ends are held empty, the rest with `margin` of those.
IndexRange slices_worth_solving(const ScaledScan& scan, Index margin);

ScaledScan with_slices(const ScaledScan& scan, IndexRange slices);

}  // namespace ctrecon

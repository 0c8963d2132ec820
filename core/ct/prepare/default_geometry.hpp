#pragma once

#include "ctrecon/core/ct/prepare/selection.hpp"

namespace ctrecon::preparation {

/// The unbinned column of the axis: as given, or where the scan's convention puts it.
double stated_center(const ScanHeader& header);

/// An unbinned column as a binned one, and back.
double to_binned(double column, Index bin);
double to_unbinned(double column, Index bin);

/// With the mean spacings and distances of its vectors, if it has any.
ScanGeometry with_scales_of_vectors(ScanGeometry given);

/// The geometry of the selected and binned scan, with what the header leaves open filled in.
Geometry default_geometry(const ScanHeader& header, const Selection& selection,
                          const PreparationOptions& options);

}  // namespace ctrecon::preparation

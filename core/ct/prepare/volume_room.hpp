#pragma once

#include "ctrecon/operators/geometry.hpp"

// How large a volume must be where the rays cross its slices.
namespace ctrecon::preparation {

/// Gives the image the slices that the detector's rows see at the axis. If it `stays_centred`, its
/// middle is at z = 0 and it may have more.
void fit_slices_to_rows(Geometry& geometry, bool stays_centred);

/// The slices at each end with which the image holds the whole way of these rows' rays through it.
Index long_object_margin(const Geometry& geometry, IndexRange object_rows);

/// The pixels on each side, up to `most`, with which a plate that lies across z holds every ray.
Index wide_plate_margin(const Geometry& geometry, Index most);

/// With `margin` more pixels on each side and `slice_margin` more slices at each end.
Geometry with_margins(const Geometry& geometry, Index margin, Index slice_margin);

/// Whether the whole image lies well in front of the source in every view.
bool clears_the_source(const Geometry& geometry);

}  // namespace ctrecon::preparation

#pragma once

#include "ctrecon/core/ct/preparation.hpp"

namespace ctrecon::preparation {

/// The directions in which an image's columns, rows and slices count, if the scan has coordinates
/// of its own: a scanner's, or those of its vectors.
std::optional<Directions> image_directions(const ScanGeometry& scan);

/// Where the image lies. `upright` is the scan's header, once its frames are turned upright. With
/// no coordinates of the scan's own, the array's are used: 0 is where the central ray meets the
/// axis, or in a stack, which has no such point, the first voxel of the first row's slice.
CoordinateAxes image_axes(const ScanHeader& upright, const Geometry& geometry,
                          const PreparationSummary& preparation);

}  // namespace ctrecon::preparation

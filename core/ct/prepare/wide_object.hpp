#pragma once

#include <span>
#include <string>

#include "ctrecon/core/ct/preparation_options.hpp"
#include "ctrecon/core/ct/prepare/rays.hpp"
#include "ctrecon/core/ct/prepared_scan.hpp"

namespace ctrecon::preparation {

/// Room for an object that is wider than the detector or the image. Without it, a solver piles
/// what lies outside onto the image's rim.
struct Extension {
  Index columns_before = 0;
  Index columns_after = 0;
  Index margin = 0;                     ///< Pixels on each side of the image.
  bool is_flat = false;                 ///< Whether that is only to its left and right.
  Index slice_margin = 0;               ///< Slices at each end.
  std::optional<IndexRange> rows = {};  ///< Those that see the image, if rays cross its slices.

  bool pads_detector() const { return columns_before + columns_after > 0; }
};

/// The room that the widest of the sample slices needs.
Extension extension_for(std::span<const Rays> samples, const DetectorEnds& ends,
                        const Geometry& geometry, Correction mode, bool is_flat = false);

/// Adds the room that rays which cross slices need, for an object that shows in these rows.
void extend_volume(const Geometry& geometry, IndexRange object_rows, Correction mode,
                   Extension& extension);

/// The pixels on each side with which a flat grid reaches as far as the most oblique rays.
Index flat_margin(const Geometry& geometry);

/// What the user should know of it, if anything.
std::optional<std::string> warning_about(const Extension& extension);

Geometry extend(Geometry geometry, const Extension& extension);

/// Adds left-out columns, over which each view falls to 0 as the shadow of a cylinder would.
Rays extend(const Rays& rays, const Geometry& geometry, const Extension& extension);

}  // namespace ctrecon::preparation

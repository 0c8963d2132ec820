#pragma once

#include <string>
#include <vector>

#include "ctrecon/core/ct/preparation_options.hpp"
#include "ctrecon/core/ct/scan.hpp"

namespace ctrecon::preparation {

/// The part of a scan that is used.
struct Selection {
  std::vector<Index> views;    ///< Their numbers in the scan, sorted along the arc.
  std::vector<double> angles;  ///< Ascending; each is the scan's, give or take whole turns.
  IndexRange slices;           ///< Unbinned; a whole number of groups.
  Index slices_per_group = 1;  ///< That are averaged into one row of the binned detector.
  std::vector<std::string> warnings;
  IndexRange asked;  ///< Those of `slices` that the image is of.

  Index image_slices() const { return slices.size() / slices_per_group; }
};

/// Throws InputError if the header is incomplete or the options select nothing.
Selection select(const ScanHeader& header, const PreparationOptions& options);

}  // namespace ctrecon::preparation

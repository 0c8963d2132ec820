#pragma once

#include <optional>
#include <string>

#include "ctrecon/core/ct/prepared_scan.hpp"

namespace ctrecon {

/// A scan that an image has failed to explain, with what is needed to read it in other ways.
struct Suspect {
  PreparedScan scan;                    ///< One slice that holds the object.
  std::optional<double> stated_center;  ///< In its columns, if the data have moved it.
  bool is_logged = true;                ///< Whether preparation took the logarithm.
};

struct Explanation {
  /// The share that a loose model leaves of the scan as it was read. If that is small, the settings
  /// are at fault and not the data.
  double unexplained = 0;
  /// A reading of the scan that fits far better, with the flag for it; or empty.
  std::string remedy;
};

/// Tries the usual mistakes in the angles and the values, each with a short solve on a coarse grid.
Explanation explain_misfit(const Suspect& suspect);

/// Whether the scan is far smoother, and fits better, if its views have these angles.
bool is_better_at(const std::vector<double>& angles, const Suspect& suspect);

/// Whether it fits far better with its views in some other order; or than `aligned`, if they were
/// shifted. Shifts can hide a wrong order, and another order can hide shifts.
bool is_out_of_order(const Suspect& suspect, const PreparedScan* aligned = nullptr);

}  // namespace ctrecon

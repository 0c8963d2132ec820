#pragma once

#include <optional>
#include <vector>

#include "ctrecon/core/ct/placement.hpp"

namespace ctrecon {

/// Degrees, both ends included. A range may run across 360, as 330:30 or -30:30 do.
struct AngleRange {
  double from = 0;
  double to = 0;
};

/// `automatic` corrects only what the data clearly show, so clean data pass through unchanged.
enum class Correction { automatic, on, off };

/// How measured values become line integrals.
struct PreparationOptions {
  std::optional<AngleRange> select_angles;
  std::optional<IndexRange> slices;  ///< Unbinned.
  Index bin = 1;                     ///< Averages this many columns, and this many slices.
  bool find_center = false;
  Correction outliers = Correction::automatic;     ///< Dead and hot pixels.
  Correction rings = Correction::automatic;        ///< Columns whose response is off.
  Correction drift = Correction::automatic;        ///< An offset in air, steady or by view.
  Correction wide_object = Correction::automatic;  ///< Solve on a larger grid, then crop.
  Correction ray_weights = Correction::automatic;  ///< Trust rays with few counts less.
  Correction bad_views = Correction::automatic;    ///< Dark, blank, blocked and shadowed ones.
  std::vector<Index> exclude_views = {};           ///< By their numbers in the scan, from 0.
  /// Whether `reconstruct` searches for the placement. Preparation only applies one.
  Correction align = Correction::automatic;
  std::optional<double> axis_rotation = {};  ///< As in AxisInFrame; unused if there are transforms.
  bool find_axis_rotation = false;           ///< Even if `align` is off.
  std::optional<double> thickness = {};      ///< Of a flat specimen, as a length.
  Placement placement = {};
  /// In a cone, also read the rows beside `slices` whose rays cross the same slices of the image.
  /// Filtered back-projection cannot do without them, and `reconstruct` sets this for it.
  bool reads_crossing_rows = false;
};

/// The options with which a Preparation repeats that of a run which found this placement.
inline PreparationOptions with_placement(PreparationOptions options, Placement placement) {
  options.placement = std::move(placement);
  return options;
}

}  // namespace ctrecon

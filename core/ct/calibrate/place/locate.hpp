#pragma once

#include <functional>
#include <string>

#include "ctrecon/core/ct/preparation_options.hpp"
#include "ctrecon/core/ct/scan.hpp"

namespace ctrecon {

struct Located {
  Placement placement;
  std::vector<std::string> warnings = {};
  std::vector<std::string> notes = {};
  /// The share of the contrast that a coarse image leaves unexplained; 0 if none was made.
  double unexplained = 0;
  bool is_out_of_order = false;  ///< Whether the views fit far better in another order.
};

struct LocatingLimits {
  Index reading_bytes = 0;             ///< Changes no result.
  std::optional<Index> working_bytes;  ///< Makes the copy coarser if it is small.
  std::function<bool()> go_on;         ///< If it says no, the options' own placement comes back.
};

/// Finds where the views and a flat specimen lie, as far as the options leave that open.
/// docs/alignment.md describes how.
Located locate(ScanSource& source, const PreparationOptions& options, const LocatingLimits& limits);

}  // namespace ctrecon

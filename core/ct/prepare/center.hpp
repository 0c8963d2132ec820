#pragma once

#include <span>
#include <string>

#include "ctrecon/core/ct/preparation_options.hpp"
#include "ctrecon/core/ct/prepare/rays.hpp"
#include "ctrecon/core/ct/scan.hpp"

namespace ctrecon::preparation {

/// In unbinned columns.
struct CenterChoice {
  double column = 0;
  std::optional<double> uncertainty;  ///< Set if the column was found from the data.
  std::optional<std::string> warning;
};

/// The centre as stated, or as the binned `samples` show it: if the options ask for a search, or
/// if none is stated and the middle is clearly wrong.
CenterChoice choose_center(const ScanHeader& header, const PreparationOptions& options,
                           std::span<const Rays> samples, const Geometry& geometry, DataKind kind);

}  // namespace ctrecon::preparation

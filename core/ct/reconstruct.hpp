#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ctrecon/core/ct/scan.hpp"
#include "ctrecon/core/ct/solve.hpp"

namespace ctrecon {

/// Degrees, both ends included.
struct AngleRange {
  double from = 0;
  double to = 0;
};

/// How measured values become line integrals.
struct PreparationOptions {
  std::optional<AngleRange> select_angles;
  std::optional<IndexRange> slices;
  Index bin = 1;
  bool find_center = false;
};

struct ReconstructOptions {
  PreparationOptions preparation;
  MethodOptions method;
  ImagePriors priors;
};

/// What a reconstruction did, with everything as resolved.
struct Summary {
  Status status = Status::converged;
  Geometry geometry;
  std::string length_unit;
  Settings settings;
  std::vector<StageSummary> stages;
  std::vector<std::string> warnings;
  double seconds = 0;
};

struct Result {
  Array<float> image;  ///< (slice, row, col)
  Summary summary;
};

/// Prepares the scan, chooses the settings and solves.
Result reconstruct(const Scan& scan, const ReconstructOptions& options = {},
                   const ProgressCallback& progress = {});

}  // namespace ctrecon

#pragma once

#include <cstdint>

#include "ctrecon/core/ct/prepare/scan_reader.hpp"
#include "ctrecon/core/ct/solve.hpp"

namespace ctrecon::preparation {

/// What one pass over a whole scan shows.
struct Survey {
  static constexpr Index most_samples = 5;

  DataKind kind = DataKind::attenuation;
  bool has_flats = false;
  bool is_blank = false;  ///< All rays read the same.
  std::uint64_t checksum = 0;
  Index representative_slice = 0;  ///< Holds the object, with a typical amount of contrast.
  IndexRange object_rows;          ///< From the first to the last with any contrast to speak of.
  std::vector<Index> samples;      ///< A few ascending slices, spread over the object.
};

Survey survey_scan(const ScanReader& reader, const ProgressCallback& progress);

}  // namespace ctrecon::preparation

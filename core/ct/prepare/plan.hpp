#pragma once

#include "ctrecon/core/ct/preparation.hpp"
#include "ctrecon/core/ct/prepare/scan_reader.hpp"
#include "ctrecon/core/ct/prepare/wide_object.hpp"

namespace ctrecon::preparation {

/// How the slices of one scan are read and mended. Centres are unbinned columns.
struct Plan {
  ScanReader reader;
  PreparationOptions options;
  Extension extension;

  /// One slice of the image, from the measured `slices` behind it.
  Rays mend(const Scan& scan, IndexRange slices, double center, Repairs& repairs) const;

  /// These slices of the image, mended. Throws InputError if none has a usable ray.
  std::vector<Rays> read_samples(std::span<const Index> slices, double center) const;
};

}  // namespace ctrecon::preparation

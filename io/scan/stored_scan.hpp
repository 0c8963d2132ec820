#pragma once

#include "ctrecon/io/scan/assembly.hpp"

namespace ctrecon {

/// Reads an assembled scan, of which nothing is missing.
class StoredScan final : public ScanSource {
 public:
  explicit StoredScan(AssembledScan scan) : scan_(std::move(scan)) {}

  const ScanHeader& header() const override { return *scan_.summary.header; }

  Scan read(IndexRange slices) override {
    require_slices(slices, header().slices);
    Scan scan{header(), read_frames({scan_.projections}, slices), read_frames(scan_.flats, slices),
              read_frames(scan_.darks, slices)};
    scan.header.slices = slices.size();
    return scan;
  }

  Index resident_bytes() const override {
    Index bytes = scan_.projections.array.resident_bytes;
    for (const FrameStack& stack : scan_.flats) bytes += stack.array.resident_bytes;
    for (const FrameStack& stack : scan_.darks) bytes += stack.array.resident_bytes;
    return bytes;
  }

 private:
  AssembledScan scan_;
};

}  // namespace ctrecon

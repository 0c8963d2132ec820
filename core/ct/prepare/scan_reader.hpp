#pragma once

#include <functional>
#include <span>

#include "ctrecon/core/ct/prepare/selection.hpp"

namespace ctrecon::preparation {

/// Reads the measured slices behind given slices of the image, a bounded amount at a time.
class ScanReader {
 public:
  /// Reading and mending take up to this many times the bytes that are read.
  static constexpr Index memory_per_byte_read = 6;

  /// Uses about `memory` bytes, or what one slice of the image needs if that is more.
  ScanReader(ScanSource& source, Selection selection, Index memory);

  const Selection& selection() const { return selection_; }

  /// Gets a position in the list of image slices, and the slices of `scan` that are behind it.
  using Visitor = std::function<void(Index position, const Scan& scan, IndexRange slices)>;

  /// Calls `visit` for each of the ascending `image_slices`, in parallel. Stops early if `go_on`,
  /// which gets the share done after each read, returns false.
  void visit(std::span<const Index> image_slices, const Visitor& visit,
             const std::function<bool(double)>& go_on = {}) const;

  /// How many measured rows the memory allows at a time; may be 0.
  Index rows_per_read() const;

  /// Measured rows, whether selected or not.
  Scan read_rows(IndexRange rows) const;

 private:
  ScanSource* source_;
  Selection selection_;
  Index bytes_per_read_;
};

}  // namespace ctrecon::preparation

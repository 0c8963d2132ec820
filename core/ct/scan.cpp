#include "ctrecon/core/ct/scan.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

Array<float> slices_of_frames(const Array<float>& frames, IndexRange slices) {
  if (frames.empty()) return {};
  const Index bins = frames.extent(2);
  Array<float> part({frames.extent(0), slices.size(), bins});
  for (Index frame = 0; frame < frames.extent(0); ++frame) {
    std::copy_n(&frames(frame, slices.first, 0), slices.size() * bins, &part(frame, 0, 0));
  }
  return part;
}

}  // namespace

void check_shapes(const Scan& scan, const Shape& shape) {
  if (scan.values.shape() != shape) {
    throw InputError(fmt::format(
        "the scan's values have the shape {}, but its header says {} (view, slice, bin)",
        to_string(scan.values.shape()), to_string(shape)));
  }
  const auto check = [&](const Array<float>& frames, const char* flag) {
    if (frames.empty() || frames.shape() == Shape{frames.extent(0), shape[1], shape[2]}) return;
    throw InputError(fmt::format("the {} frames have the shape {}, but each must be {} x {}", flag,
                                 to_string(frames.shape()), shape[1], shape[2]));
  };
  check(scan.flats, "--flat");
  check(scan.darks, "--dark");
}

ScanInMemory::ScanInMemory(const Scan& scan) : scan_(&scan) {
  check_shapes(scan, {scan.header.views, scan.header.slices, scan.header.bins});
}

Scan ScanInMemory::read(IndexRange slices) {
  Scan part{scan_->header, slices_of_frames(scan_->values, slices),
            slices_of_frames(scan_->flats, slices), slices_of_frames(scan_->darks, slices)};
  part.header.slices = slices.size();
  return part;
}

}  // namespace ctrecon

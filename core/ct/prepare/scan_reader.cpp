#include "ctrecon/core/ct/prepare/scan_reader.hpp"

#include <algorithm>

#include "ctrecon/operators/parallel.hpp"

namespace ctrecon::preparation {

ScanReader::ScanReader(ScanSource& source, Selection selection, Index memory)
    : source_(&source),
      selection_(std::move(selection)),
      bytes_per_read_(memory / memory_per_byte_read) {}

Index ScanReader::rows_per_read() const {
  return bytes_per_read_ /
         (source_->header().views * source_->header().bins * Index{sizeof(float)});
}

Scan ScanReader::read_rows(IndexRange rows) const {
  Scan scan = source_->read(rows);
  check_shapes(scan, {source_->header().views, rows.size(), source_->header().bins});
  return scan;
}

void ScanReader::visit(std::span<const Index> image_slices, const Visitor& visit,
                       const std::function<bool(double)>& go_on) const {
  const Index group = selection_.slices_per_group;
  const Index rays = source_->header().views * source_->header().bins * group;
  const Index per_read = std::max<Index>(1, rows_per_read() / group);
  const Index count = std::ssize(image_slices);
  for (Index first = 0, last = 0; first < count; first = last) {
    while (last < count && image_slices[last] < image_slices[first] + per_read) ++last;
    const Scan scan = read_rows({selection_.slices.first + image_slices[first] * group,
                                 selection_.slices.first + (image_slices[last - 1] + 1) * group});
    parallel_for(Blocks(last - first, rays), [&](IndexRange block) {
      for (Index position = first + block.first; position < first + block.last; ++position) {
        const Index slice = (image_slices[position] - image_slices[first]) * group;
        visit(position, scan, {slice, slice + group});
      }
    });
    if (go_on && !go_on(static_cast<double>(last) / static_cast<double>(count))) return;
  }
}

}  // namespace ctrecon::preparation

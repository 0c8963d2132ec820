#include "ctrecon/core/ct/prepare/upright_scan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "ctrecon/operators/error.hpp"

namespace ctrecon::preparation {
namespace {

ScanHeader turned_header(ScanHeader header, int turns) {
  if (turns % 2 == 1) std::swap(header.slices, header.bins);
  return header;
}

class TurnedScan final : public ScanSource {
 public:
  TurnedScan(ScanSource& source, int turns, Index bytes)
      : source_(source),
        header_(turned_header(source.header(), turns)),
        turns_(turns),
        bytes_(bytes) {}

  const ScanHeader& header() const override { return header_; }

  Scan read(IndexRange slices) override {
    if (turns_ == 0) return source_.read(slices);
    const ScanHeader& stored = source_.header();
    // A row of a frame on its side has a pixel in every stored row.
    const IndexRange rows =
        turns_ == 2 ? IndexRange{stored.slices - slices.last, stored.slices - slices.first}
                    : IndexRange{0, stored.slices};
    const Index per_read =
        std::max<Index>(bytes_ / (stored.views * stored.bins * Index{sizeof(float)}), 1);
    Scan scan{header_, {}, {}, {}};
    scan.header.slices = slices.size();
    for (Index first = rows.first; first < rows.last; first += per_read) {
      const IndexRange part{first, std::min(first + per_read, rows.last)};
      const Scan stored_part = source_.read(part);
      check_shapes(stored_part, {stored.views, part.size(), stored.bins});
      for (const auto frames : {&Scan::values, &Scan::flats, &Scan::darks}) {
        copy_turned(stored_part.*frames, part, slices, scan.*frames);
      }
    }
    return scan;
  }

 private:
  void copy_turned(const Array<float>& stored, IndexRange rows, IndexRange slices,
                   Array<float>& turned) const {
    if (stored.empty()) return;
    if (turned.empty()) turned = Array<float>({stored.extent(0), slices.size(), header_.bins});
    const Index last_row = header_.slices - 1, last_bin = header_.bins - 1;
    const IndexRange cols =
        turns_ == 2   ? IndexRange{0, header_.bins}
        : turns_ == 3 ? slices
                      : IndexRange{header_.slices - slices.last, header_.slices - slices.first};
    for (Index frame = 0; frame < stored.extent(0); ++frame) {
      for (Index row = rows.first; row < rows.last; ++row) {
        for (Index col = cols.first; col < cols.last; ++col) {
          const auto [slice, bin] = turns_ == 1   ? std::pair{last_row - col, row}
                                    : turns_ == 2 ? std::pair{last_row - row, last_bin - col}
                                                  : std::pair{col, last_bin - row};
          turned(frame, slice - slices.first, bin) = stored(frame, row - rows.first, col);
        }
      }
    }
  }

  ScanSource& source_;
  ScanHeader header_;
  int turns_;
  Index bytes_;
};

void check_transform(const ViewTransform& transform, std::size_t view, const ScanHeader& header) {
  const auto& [a11, a12, a21, a22, dx, dy] = transform;
  const double area = std::abs(a11 * a22 - a12 * a21);
  if (!(area > 0.25 && area < 4)) {
    throw InputError(
        fmt::format("--transforms scales the area of view {} by {:.3g}; its lines must be A11 A12 "
                    "A21 A22 DX DY",
                    view, area));
  }
  if (!(std::hypot(dx, dy) < std::hypot(header.slices, header.bins))) {
    throw InputError(fmt::format(
        "--transforms moves view {} out of its frame, by ({:g}, {:g}); the shifts must be in the "
        "scan's own pixels",
        view, dx, dy));
  }
}

}  // namespace

std::vector<ViewTransform> transforms_of(const ScanHeader& header,
                                         const PreparationOptions& options) {
  const Placement& placement = options.placement;
  const auto check_count = [&](Index count, const char* what) {
    if (count == 0 || count == header.views) return;
    throw InputError(
        fmt::format("the scan has {} views but {} {}; give one for each view in the file",
                    header.views, count, what));
  };
  check_count(std::ssize(placement.transforms), "--transforms");
  check_count(std::ssize(placement.view_offsets), "offsets");
  check_count(std::ssize(placement.angles), "angles in its placement");
  for (std::size_t view = 0; view < placement.transforms.size(); ++view) {
    check_transform(placement.transforms[view], view, header);
  }
  const double rotation = options.axis_rotation.value_or(0);
  if (!placement.transforms.empty() || rotation == 0) return placement.transforms;
  if (!std::isfinite(rotation)) throw InputError("--axis-rotation must be a finite number or auto");
  const bool is_turned_whole = std::remainder(rotation, 90) == 0;
  if (!is_turned_whole && std::min(header.slices, header.bins) == 1) {
    throw InputError("--axis-rotation needs frames, and this scan is one sinogram; leave it out");
  }
  return {static_cast<std::size_t>(header.views), ViewTransform::undoing(rotation)};
}

int quarter_turns(double axis_rotation) {
  return static_cast<int>(std::lround(std::remainder(axis_rotation, 360) / 90) + 4) % 4;
}

ScanHeader upright_header(const ScanHeader& header, const PreparationOptions& options) {
  return turned_header(header,
                       quarter_turns(axis_undone_by(transforms_of(header, options)).rotation));
}

std::unique_ptr<ScanSource> turned_scan(ScanSource& source, int turns, Index bytes) {
  return std::make_unique<TurnedScan>(source, turns, bytes);
}

}  // namespace ctrecon::preparation

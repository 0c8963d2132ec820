#include "ctrecon/io/scan/shifted_frames.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

namespace ctrecon {
namespace {

struct FrameShifter {
  StoredArray frames;
  Array<float> flat, dark;  ///< (row, col), or empty.
  std::vector<double> across, down;

  Array<float> moved(Index frame, AxisSelection rows) const {
    const Index height = frames.shape[1], width = frames.shape[2];
    const auto source = [](Index place, double shift, Index count) {
      return std::clamp(static_cast<double>(place) - shift, 0.0, static_cast<double>(count - 1));
    };
    const auto top = static_cast<Index>(source(rows.first, down[frame], height));
    Array<float> band({std::min(rows.count + 2, height - top), width}),
        result({1, rows.count, width});
    frames.read({{frame, 1, 0}, {top, band.extent(0), width}, {0, width, 1}}, band.data());
    for (Index i = 0; i < band.size(); ++i) {
      const float level = dark.empty() ? 0 : dark[top * width + i];
      band[i] = (band[i] - level) / (flat.empty() ? 1 : flat[top * width + i] - level);
    }
    for (Index row = 0; row < rows.count; ++row) {
      const double y = source(rows.first + row, down[frame], height) - static_cast<double>(top);
      for (Index col = 0; col < width; ++col) {
        const double x = source(col, across[frame], width);
        const auto along = [&](double line) {
          const float* values = &band(static_cast<Index>(line), 0);
          return std::lerp(double{values[static_cast<Index>(x)]},
                           double{values[static_cast<Index>(std::ceil(x))]}, x - std::floor(x));
        };
        result(0, row, col) = static_cast<float>(
            std::lerp(along(std::floor(y)), along(std::ceil(y)), y - std::floor(y)));
      }
    }
    return result;
  }
};

Array<float> mean_of_frames(const std::vector<FrameStack>& stacks) {
  if (stacks.empty()) return {};
  Array<float> mean({stacks[0].slices(), stacks[0].bins()});
  float count = 0;
  for (const FrameStack& stack : stacks) {
    for (Index i = 0; i < stack.frames(); ++i, ++count) {
      const Array<float> frame =
          read_frames({{stack.array, stack.axes, {{i, i + 1}}}}, {0, stack.slices()});
      for (Index k = 0; k < mean.size(); ++k) mean[k] += frame[k];
    }
  }
  for (float& value : mean) value /= count;
  return mean;
}

}  // namespace

void shift_frames(AssembledScan& scan, const FrameShifts& shifts) {
  std::optional<DataKind>& kind = scan.summary.header->kind;
  if (kind == DataKind::attenuation) scan.flats = scan.darks = {};
  if (!scan.flats.empty()) kind = DataKind::transmission;
  StoredArray& frames = scan.projections.array;
  const auto shifter = std::make_shared<const FrameShifter>(
      FrameShifter{frames, mean_of_frames(std::exchange(scan.flats, {})),
                   mean_of_frames(std::exchange(scan.darks, {})), shifts.across, shifts.down});
  frames.resident_bytes = (shifter->flat.size() + shifter->dark.size()) * float32_type.bytes;
  frames.read = [shifter](const Hyperslab& slab, Destination destination) {
    for (Index i = 0; i < slab[0].count; ++i) {
      const Array<float> rows = shifter->moved(slab[0].first + i, slab[1]);
      array_in_memory(rows.data(), rows.shape(), float32_type)
          .read({{}, {0, slab[1].count, slab[1].stride}, slab[2]},
                advanced(destination, i * slab[0].stride));
    }
  };
}

}  // namespace ctrecon

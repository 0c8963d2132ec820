#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ctrecon/io/formats/stored_array.hpp"
#include "ctrecon/io/scan_file.hpp"

namespace ctrecon {

/// Which axis of a stored array plays which part. Any other axis has extent 1.
struct FrameAxes {
  static constexpr Index absent = -1;
  Index frame = absent;
  Index slice = absent;
  Index bin = absent;
};

/// Some frames of a stored array, seen as (frame, slice, bin).
struct FrameStack {
  StoredArray array;
  FrameAxes axes;
  std::vector<IndexRange> runs;  ///< The frames that belong to it, in order.

  Index extent(Index axis) const { return axis == FrameAxes::absent ? 1 : array.shape[axis]; }
  Index frames() const;
  Index slices() const { return extent(axes.slice); }
  Index bins() const { return extent(axes.bin); }
};

/// With every frame of the array.
FrameStack all_frames(StoredArray array, FrameAxes axes);

/// The axes of a shape, passing over those of extent 1, from the last, until `keep` remain.
std::vector<Index> long_axes(const Shape& shape, std::size_t keep);

/// Throws InputError unless the range is a part of 0:`available`.
void require_slices(IndexRange slices, Index available);

/// Those slices of the stacks' frames, one stack after another; empty if there are none.
Array<float> read_frames(const std::vector<FrameStack>& stacks, IndexRange slices);

/// One detector row of these frames, as (frame, bin).
Array<float> read_row_of(const FrameStack& stack, std::span<const Index> frames, Index row);

struct LayoutHints {
  std::optional<Index> views;
  std::optional<Layout> required;
  std::optional<Layout> expected;       ///< Settles what the number of views leaves open.
  const StoredArray* values = nullptr;  ///< A sample of them may settle it otherwise.
};

/// Whether that order agrees with the number of views and with a required layout.
bool allows(const LayoutHints& hints, const Shape& shape, const FrameAxes& axes);

/// The order of the axes of a scan; nothing if no allowed order has that many views. Warns of
/// what it had to assume. Throws InputError if the shape is not that of a scan.
std::optional<FrameAxes> choose_axes(const Shape& shape, const LayoutHints& hints,
                                     std::vector<std::string>& warnings);

/// How an array of flats or darks matches the detector of `scan`, if it does.
std::optional<FrameAxes> match_detector(const Shape& shape, const FrameStack& scan);

/// For example "(view, slice, bin)".
std::string to_string(const FrameAxes& axes);

}  // namespace ctrecon

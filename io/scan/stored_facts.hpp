#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "ctrecon/io/formats/format.hpp"
#include "ctrecon/io/scan/angles.hpp"
#include "ctrecon/io/scan/frame_stack.hpp"

namespace ctrecon {

// What Data Exchange, NXtomo, HyperSpy, the Helsinki MATLAB files and `write_scan` say about a
// scan.

/// The record that `write_scan` left in the file or beside it.
std::optional<ScanHeader> stored_record(const ArrayFile& file);

/// The projections, if the file says which they are; else null.
const StoredArray* standard_projections(const ArrayFile& file);

/// NXtomo's image_key for `frames`, or null.
const StoredArray* stored_frame_keys(const ArrayFile& file, const StoredArray& frames);

/// An image_key that belongs to `frames`, whatever its length; or null.
const StoredArray* any_frame_keys(const ArrayFile& file, const StoredArray& frames);

/// The values of image_key. Frames with any other are not used.
enum class FrameKey { unused = -1, projection = 0, flat = 1, dark = 2 };

std::vector<IndexRange> runs_with_key(const Array<double>& keys, FrameKey key);

/// The arrays that could be the angles of `frames`; several only if nothing tells them apart.
std::vector<const StoredArray*> stored_angle_arrays(const ArrayFile& file,
                                                    const StoredArray& frames);

/// The angles that no array gives: from a scanner's description, a file of tilts beside the scan,
/// its header, or an .mdoc file, in this order.
std::optional<AngleList> stated_angles(const ArrayFile& file, const StoredArray& frames);

/// A number under that name, if it is not negative.
std::optional<double> stored_level(const ArrayFile& file, const StoredArray& frames,
                                   std::string_view name);

/// The columns that NXtomo's position of the axis may mean, the likeliest first, once `is_flipped`
/// frames are turned back.
std::vector<double> stored_centers(const ArrayFile& file, const StoredArray& frames, Index bins,
                                   bool is_flipped);

/// The .mdoc file beside the scan, if there is one.
std::optional<std::filesystem::path> mdoc_beside(const std::filesystem::path& scan);

/// The pixel size that it gives for frames of this width, in angstroms.
std::optional<double> pixel_in_mdoc(const std::filesystem::path& mdoc, Index bins);

/// The beam and the lengths, as far as the file has them. An image file's pixel size counts only
/// if the bins lie along its rows.
ScanGeometry stored_geometry(const ArrayFile& file, const StoredArray& frames,
                             const FrameAxes& axes);

}  // namespace ctrecon

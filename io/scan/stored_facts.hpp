#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "ctrecon/io/formats/format.hpp"
#include "ctrecon/io/scan/angles.hpp"

namespace ctrecon {

// What Data Exchange, NXtomo, the Helsinki MATLAB files and `write_scan` say about a scan.

/// The record that `write_scan` left in the file or beside it.
std::optional<ScanHeader> stored_record(const ArrayFile& file);

/// The projections, if the file follows Data Exchange or NXtomo; else null.
const StoredArray* standard_projections(const ArrayFile& file);

/// NXtomo's image_key for `frames`, or null.
const StoredArray* stored_frame_keys(const ArrayFile& file, const StoredArray& frames);

/// The values of image_key. Frames with any other are not used.
enum class FrameKey { projection = 0, flat = 1, dark = 2 };

std::vector<IndexRange> runs_with_key(const Array<double>& keys, FrameKey key);

/// The arrays that could be the angles of `frames`; several only if nothing tells them apart.
std::vector<const StoredArray*> stored_angle_arrays(const ArrayFile& file,
                                                    const StoredArray& frames);

/// The beam and the lengths, as far as the file has them. An image file's pixel size counts only
/// if `bins_along_rows`.
ScanGeometry stored_geometry(const ArrayFile& file, const StoredArray& frames,
                             bool bins_along_rows);

}  // namespace ctrecon

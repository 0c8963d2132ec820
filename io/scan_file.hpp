#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "ctrecon/core/ct/placement.hpp"
#include "ctrecon/core/ct/scan.hpp"

namespace ctrecon {

enum class AngleUnit { degrees, radians };
enum class Layout { views_first, bins_first };

/// How to read a binary file that has no header.
struct RawLayout {
  Shape shape;       ///< Slowest axis first. Empty unless the file is raw.
  std::string type;  ///< For example "uint16" or "float32"; "uint16be" if big-endian.
  Index offset = 0;  ///< Bytes to skip.
};

/// What the user says about a scan. Whatever is set overrides the file.
struct ScanOptions {
  std::string angles;  ///< "START:STOP:COUNT", a file or an array in the scan's own file.
  std::optional<AngleUnit> angle_unit;
  std::optional<Layout> layout;
  std::optional<DataKind> kind;
  std::string dataset;
  std::string flat;  ///< A file, a folder, a pattern, or an array in the scan's own file.
  std::string dark;
  std::optional<Convention> convention;
  std::optional<Beam> beam;
  std::optional<double> center;
  std::optional<Index> size;
  std::optional<double> pixel_size;
  std::optional<double> detector_spacing;
  std::optional<double> source_origin;
  std::optional<double> source_detector;
  RawLayout raw;
  Shape volume_shape = {};
  std::optional<double> row_spacing = {};
  std::optional<double> slice_spacing = {};
  std::optional<double> center_row = {};
  std::optional<double> lamino_angle = {};  ///< Degrees.
  /// A file with twelve numbers for each view; or the numbers, with commas between them and
  /// semicolons between the views.
  std::string vectors = {};
  /// Those that the run will apply. They show from which end they count a TIFF file's rows.
  std::vector<ViewTransform> transforms = {};
};

/// Opens a file, a folder or a pattern of projections, and reads no more values than it takes
/// to tell how they are meant.
std::unique_ptr<ScanSource> open_scan(const std::filesystem::path& path,
                                      const ScanOptions& options = {});

/// The whole scan in memory.
Scan read_scan(const std::filesystem::path& path, const ScanOptions& options = {});

/// A scan's arrays in memory. All but `values` may be empty.
struct ScanArrays {
  Array<float> values;
  std::vector<double> angles;  ///< In ScanOptions::angle_unit; degrees if that is unset.
  Array<float> flats;
  Array<float> darks;
};

/// Applies the rules for files to arrays. Values in (view, bin) or (view, slice, bin) order are
/// moved, not copied.
Scan assemble_scan(ScanArrays arrays, const ScanOptions& options = {});

/// The angles that ScanOptions::angles would give, in radians, with no scan to match them to.
std::vector<double> read_angles(const std::string& range_or_file, std::optional<AngleUnit> unit,
                                std::vector<std::string>* warnings = nullptr);

/// Every file that `open_scan` reads, for checking that no output replaces one.
std::vector<std::filesystem::path> scan_files(const std::filesystem::path& path,
                                              const ScanOptions& options = {});

/// Writes the values with their geometry, so that `open_scan` needs no options to read them.
void write_scan(const std::filesystem::path& path, const Scan& scan);

}  // namespace ctrecon

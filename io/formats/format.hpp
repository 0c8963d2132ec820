#pragma once

#include <array>
#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "ctrecon/core/ct/scan.hpp"
#include "ctrecon/io/formats/stored_array.hpp"
#include "ctrecon/io/image_file.hpp"

namespace ctrecon {

/// Other ways to read a scan, among which its values may decide.
struct RivalReadings {
  std::vector<double> centers{};  ///< The usual reading's first.
  std::optional<double> center_row{};
  std::optional<double> tilt{};  ///< Of the axis along the beam, in degrees of unknown sense.
  bool may_be_cone = false;
  bool imod_reverses_rows = false;
};

/// By how many columns and rows each frame is to be moved, once it is divided by the flat field.
struct FrameShifts {
  std::vector<double> across, down;
};

/// What a header or a scanner's description says of a scan, in ctrecon's conventions.
struct StatedScan {
  std::vector<double> degrees{};
  std::string angle_source{};
  std::optional<double> axis_rotation{};
  bool is_transformed = false;  ///< The frames may no longer lie as the instrument took them.
  /// With this, the first array is the projections, and its frames beyond the angles are not used.
  std::optional<ScanGeometry> geometry{};
  std::optional<DataKind> kind{};
  std::string lack{};  ///< Why the values cannot be read, though the rest is known.
  std::vector<std::string>
      absent{};  ///< "flats" or "darks", if the scanner makes them and they are gone.
  std::optional<double> former_axis_rotation{};  ///< That before it was transformed.
  /// The frames are stored as if seen from behind, so that their image would have the wrong hand.
  bool is_mirrored = false;
  RivalReadings rivals{};
  std::optional<FrameShifts> shifts{};
  bool lacks_reference = false;  ///< The scanner may store a flat field, and has not.
};

/// What a file holds, in the same terms for every format.
struct ArrayFile {
  std::filesystem::path path{};
  std::string format{};
  std::vector<StoredArray> arrays{};
  std::map<std::string, std::string>
      texts{};  ///< Short strings, by name. Attributes are "object@name".
  std::optional<Spacing> spacing{};
  std::vector<std::filesystem::path> files{};  ///< Every file that it is read from.
  bool holds_frames = false;  ///< By the format's custom, the first axis counts camera frames.
  std::vector<std::string> warnings{};   ///< Of concern if it is read as a scan.
  std::optional<double> row_step{};      ///< Along the last axis but one, in the unit of `spacing`.
  std::optional<CoordinateAxes> axes{};  ///< As in Spacing, but even if they are the identity.
  StatedScan stated{};
  bool frames_are_reversed = false;  ///< To run along `axes`.
};

/// The name in ArrayFile::texts of the geometry that `write_scan` stores.
inline constexpr const char* scan_record_name = "ctrecon_scan";

/// The name there of the unit of length that an image had before its format's own was imposed.
inline constexpr const char* own_unit_name = "ctrecon_unit";

/// What is known of an output before its values.
struct OutputHeader {
  Shape shape{};  ///< (row, col) or (slice, row, col)
  Spacing spacing{};
  std::string scan_record{};  ///< Empty for an image.
  /// The angles in degrees, flats and darks of a scan, for formats with several arrays.
  std::vector<double> angles{};
  const Array<float>* flats = nullptr;
  const Array<float>* darks = nullptr;
  std::string own_unit{};  ///< To be stored, if the values were converted to the format's unit.
};

/// Takes the values of an output, a whole number of slices at a time.
class SliceWriter {
 public:
  virtual ~SliceWriter() = default;
  virtual void append(std::span<const float> slices) = 0;
  virtual void finish() = 0;
};

template <class Writer>
std::unique_ptr<SliceWriter> make_slice_writer(const std::filesystem::path& path,
                                               const OutputHeader& header) {
  return std::make_unique<Writer>(path, header);
}

/// How much of a scan a format stores beside its values.
enum class ScanSupport { values_only, geometry, geometry_and_flats };

/// A file format. Of the two ways to write, it offers at most one.
struct Format {
  std::string_view name;
  std::vector<std::string_view> extensions;
  std::vector<std::string_view> signatures{};  ///< What such a file may start with.
  ArrayFile (*open)(const std::filesystem::path&) = nullptr;
  std::unique_ptr<SliceWriter> (*stream)(const std::filesystem::path&,
                                         const OutputHeader&) = nullptr;
  void (*write_whole)(const std::filesystem::path&, const OutputHeader&,
                      const Array<float>&) = nullptr;
  /// Why it cannot hold an output of that shape, or nothing.
  std::string (*output_problem)(const Shape&) = nullptr;
  ScanSupport scan_support = ScanSupport::values_only;
  bool needs_lower_case = false;   ///< Its library would write under another extension.
  std::string_view length_unit{};  ///< That which its readers assume, if any.
  Index (*held_bytes)(const Shape&) = nullptr;  ///< By `stream`, if more than a few rows.
};

/// The output problem of formats that hold one 2D image.
inline std::string single_slice_problem(const Shape& shape) {
  return shape.size() == 2 ? "" : "this format holds one slice; use .tif, .h5, .npy or .mrc";
}

/// Each is defined in the file of its name, Zeiss's among the vendors; the last three in itk.cpp.
Format csv_format();
Format hdf5_format();
Format matlab_format();
Format mrc_format();
Format npy_format();
Format npz_format();
Format png_format();
Format tiff_format();
Format tiff_folder_format();
Format zarr_format();
Format zeiss_format();
Format metaimage_format();
Format nifti_format();
Format nrrd_format();

}  // namespace ctrecon

#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "ctrecon/io/formats/stored_array.hpp"
#include "ctrecon/io/image_file.hpp"

namespace ctrecon {

/// What a file holds, in the same terms for every format.
struct ArrayFile {
  std::filesystem::path path{};
  std::string format{};
  std::vector<StoredArray> arrays{};
  std::map<std::string, std::string> texts{};  ///< Short strings, by name.
  std::optional<Spacing> spacing{};
  std::vector<std::filesystem::path> files{};  ///< Every file that it is read from.
  bool holds_frames = false;  ///< By the format's custom, the first axis counts camera frames.
  std::vector<std::string> warnings{};  ///< Of concern if it is read as a scan.
};

/// The name in ArrayFile::texts of the geometry that `write_scan` stores.
inline constexpr const char* scan_record_name = "ctrecon_scan";

/// What is known of an output before its values.
struct OutputHeader {
  Shape shape{};  ///< (row, col) or (slice, row, col)
  Spacing spacing{};
  std::string scan_record{};  ///< Empty for an image.
  /// The angles in degrees, flats and darks of a scan, for formats with several arrays.
  std::vector<double> angles{};
  const Array<float>* flats = nullptr;
  const Array<float>* darks = nullptr;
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
  bool needs_lower_case = false;  ///< Its library would write under another extension.
};

/// The output problem of formats that hold one 2D image.
inline std::string single_slice_problem(const Shape& shape) {
  return shape.size() == 2 ? "" : "this format holds one slice; use .tif, .h5, .npy or .mrc";
}

/// Each is defined in the file of its name; the last three in itk.cpp.
Format csv_format();
Format hdf5_format();
Format matlab_format();
Format mrc_format();
Format npy_format();
Format npz_format();
Format png_format();
Format tiff_format();
Format metaimage_format();
Format nifti_format();
Format nrrd_format();

}  // namespace ctrecon

#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "ctrecon/core/ct/scan.hpp"

namespace ctrecon {

struct Spacing {
  double pixel = 1;
  double slice = 1;
  std::string unit;  ///< For example "mm"; empty when unknown.
  /// Whether the values are per that unit, as attenuations are. They are then converted with the
  /// lengths for a format that has a unit of its own, and converted back when ctrecon reads it.
  bool values_per_length = false;
  /// The first voxel's place, and the directions in which the columns, rows and slices count.
  std::optional<CoordinateAxes> axes = {};
};

struct Image {
  Array<float> values;  ///< (slice, row, col)
  std::optional<Spacing> spacing;
};

/// An image or a volume that is read a few slices at a time.
class ImageSource {
 public:
  virtual ~ImageSource() = default;
  virtual Shape shape() const = 0;  ///< (slice, row, col)
  virtual std::optional<Spacing> spacing() const = 0;
  virtual Array<float> read(IndexRange slices) = 0;
};

/// Opens a file, a folder or a pattern of slices, without reading the values yet.
std::unique_ptr<ImageSource> open_image(const std::filesystem::path& path);

/// Reads an image or a volume in any supported format.
Image read_image(const std::filesystem::path& path);

/// Writes a volume slice by slice. The file appears, whole, only on `commit`.
class VolumeWriter {
 public:
  virtual ~VolumeWriter() = default;

  /// Appends (slice, row, col) values after those already written.
  virtual void append(const Array<float>& slices) = 0;
  virtual void commit() = 0;
};

/// The extension picks the format; a name that ends in '/' is a folder of TIFF slices. A volume of
/// one slice is stored as a 2D image. Throws InputError at once if the format is unknown or cannot
/// hold the volume, if the file cannot be written, or if disk or memory are too small.
std::unique_ptr<VolumeWriter> open_volume_writer(const std::filesystem::path& path,
                                                 const Shape& shape, const Spacing& spacing);

/// Writes a (row, col) or (slice, row, col) array, whole or not at all.
void write_image(const std::filesystem::path& path, const Array<float>& values,
                 const Spacing& spacing = {});

/// Throws InputError if the extension names no format, the file cannot be written, or writing it
/// would replace one of `inputs`. Call it before long work.
void require_image_output(const std::filesystem::path& path,
                          const std::vector<std::filesystem::path>& inputs = {});

/// The most memory that a writer of this volume holds: little for the formats that are streamed.
Index volume_writer_bytes(const std::filesystem::path& path, const Shape& shape);

}  // namespace ctrecon

#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ctrecon/operators/geometry.hpp"

namespace ctrecon {

enum class DataKind { attenuation, transmission, counts };

/// Whose placement of the image centre and the detector centre the sinogram follows.
enum class Convention { astra, matlab, skimage };

using Directions = std::array<Vector3, 3>;  ///< Unit vectors.

/// Where three axes lie in other coordinates.
struct CoordinateAxes {
  Vector3 origin{};
  Directions directions{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

  bool operator==(const CoordinateAxes&) const = default;
};

/// The geometry as far as a file or the user gave it. Preparation fills in the rest.
struct ScanGeometry {
  Beam beam = Beam::parallel;
  Convention convention = Convention::astra;
  std::vector<double> angles;    ///< Radians, one per view.
  std::optional<double> center;  ///< An unbinned detector column, from 0.
  std::optional<Index> size;     ///< Of the square image, in pixels.
  std::optional<double> pixel_size;
  std::optional<double> detector_spacing;
  std::optional<double> source_origin;
  std::optional<double> source_detector;
  std::string length_unit;  ///< For example "mm"; empty when unknown.
  Shape volume_shape = {};  ///< (slice, row, col) of the image, in place of `size`; or empty.
  std::optional<double> row_spacing = {};    ///< Unbinned, on the detector.
  std::optional<double> slice_spacing = {};  ///< Of the image.
  /// As in AxisInFrame, if a file states it. The search for the placement starts there.
  std::optional<double> axis_rotation = {};
  std::optional<double> center_row = {};  ///< The central ray's unbinned row, from 0.
  double lamino_angle = 0;                ///< Radians.
  /// One for each angle, in place of the orbit, its distances and the detector's spacings.
  std::vector<ViewVectors> vectors = {};
  /// The axis's rotation before the frames were aligned, which may or may not have turned them.
  std::optional<double> former_axis_rotation = {};
  /// The geometry's x, y and z in the scanner's coordinates, if it has any.
  std::optional<CoordinateAxes> scanner_axes = {};

  /// Whether the detector's rows are no slices of the image, whatever their number.
  bool crosses_slices() const {
    return beam == Beam::cone || lamino_angle != 0 || !vectors.empty();
  }
};

/// Everything about a scan except its values.
struct ScanHeader {
  Index views = 0;
  Index slices = 0;
  Index bins = 0;
  std::optional<DataKind> kind;  ///< Unset: counts if there is a flat field, else attenuation.
  ScanGeometry geometry;
  std::vector<std::string> warnings;  ///< What was assumed or looked doubtful while reading.
};

/// Measured values with their geometry.
struct Scan {
  ScanHeader header;
  Array<float> values;  ///< (view, slice, bin)
  Array<float> flats;   ///< (frame, slice, bin), or empty.
  Array<float> darks;   ///< (frame, slice, bin), or empty.
};

/// A scan that is read a few slices at a time, since it may not fit in memory.
class ScanSource {
 public:
  virtual ~ScanSource() = default;
  virtual const ScanHeader& header() const = 0;

  /// Those slices of the values, flats and darks, as a scan of their own.
  virtual Scan read(IndexRange slices) = 0;

  /// The memory that the source holds between reads.
  virtual Index resident_bytes() const { return 0; }
};

/// Throws InputError unless the values have this shape, and the flats and darks fit them.
void check_shapes(const Scan& scan, const Shape& shape);

/// Serves a scan that the caller keeps alive.
class ScanInMemory final : public ScanSource {
 public:
  explicit ScanInMemory(const Scan& scan);
  explicit ScanInMemory(Scan&&) = delete;

  const ScanHeader& header() const override { return scan_->header; }
  Scan read(IndexRange slices) override;

 private:
  const Scan* scan_;
};

}  // namespace ctrecon

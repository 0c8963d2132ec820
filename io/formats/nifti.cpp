#include "ctrecon/io/formats/nifti.hpp"

#include <zlib.h>

#include <algorithm>
#include <cmath>

#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/formats/extent_checks.hpp"
#include "ctrecon/io/formats/stored_grid.hpp"
#include "ctrecon/operators/vector3.hpp"

namespace ctrecon {
namespace {

/// From a plain file or a gzipped one.
bool read_unpacked(const std::filesystem::path& path, Index offset, std::span<std::byte> bytes) {
  const std::unique_ptr<gzFile_s, decltype(&gzclose)> stream(gzopen(path.c_str(), "rb"), gzclose);
  return stream && gzseek(stream.get(), offset, SEEK_SET) == offset &&
         gzfread(bytes.data(), 1, bytes.size(), stream.get()) == bytes.size();
}

ElementType nifti_element_type(Index code, const std::filesystem::path& path) {
  using enum NumberKind;
  static const std::map<Index, ElementType> types{
      {2, {unsigned_integer, 1}},   {4, {signed_integer, 2}},     {8, {signed_integer, 4}},
      {16, float32_type},           {64, float64_type},           {256, {signed_integer, 1}},
      {512, {unsigned_integer, 2}}, {768, {unsigned_integer, 4}}, {1024, {signed_integer, 8}},
      {1280, {unsigned_integer, 8}}};
  if (const auto type = types.find(code); type != types.end()) return type->second;
  if (code == 128 || code == 2304) fail_to_read(path, colour_problem);
  fail_to_read(path, code == 32 || code == 1792 ? complex_problem
                                                : "its header gives no known type of value");
}

/// Offsets in the header. The quaternion is followed by its origin, and then by the matrix.
struct NiftiLayout {
  Index bytes, magic, datatype, dim, pixdim, vox_offset, slope, aux_file, units, qform_code,
      quaternion;
  Index dim_bytes, real_bytes, code_bytes, unit_bytes;
};

constexpr NiftiLayout nifti1_layout{348, 344, 70, 40, 76, 108, 112, 228, 123, 252, 256, 2, 4, 2, 1};
constexpr NiftiLayout nifti2_layout{540, 4, 12, 16, 104, 168, 176, 320, 500, 344, 352, 8, 8, 4, 4};

class NiftiHeader {
 public:
  explicit NiftiHeader(const std::filesystem::path& path) {
    const auto read = [&](const NiftiLayout& layout, std::string_view magic) {
      at_ = layout;
      return read_unpacked(path, 0,
                           std::as_writable_bytes(std::span(bytes_).first(layout.bytes))) &&
             std::string_view(&bytes_[layout.magic], 3) == magic;
    };
    if (!read(nifti2_layout, "n+2") && !read(nifti1_layout, "n+1"))
      fail_to_read(path, "it is truncated or damaged: it has no NIfTI header");
  }

  bool is_version_2() const { return at_.bytes == nifti2_layout.bytes; }
  bool is_big_endian() const { return bytes_[0] == 0; }
  Index datatype() const { return integer(at_.datatype, 2); }
  double slope() const { return real(at_.slope); }
  double intercept() const { return real(at_.slope, 1); }

  Index values_offset() const {
    const double offset =
        is_version_2() ? static_cast<double>(integer(at_.vox_offset, 8)) : real(at_.vox_offset);
    return offset > static_cast<double>(at_.bytes) ? static_cast<Index>(std::min(offset, 1e15))
                                                   : at_.bytes;
  }

  Shape shape() const {
    Shape shape;
    for (Index axis = std::min<Index>(integer(at_.dim, at_.dim_bytes), 7); axis > 0; --axis)
      shape.push_back(integer(at_.dim + axis * at_.dim_bytes, at_.dim_bytes));
    while (shape.size() > (is_version_2() ? 2 : 3) && shape[0] == 1) shape.erase(shape.begin());
    return shape;
  }

  /// In millimetres, as ITK gives it.
  StoredGrid grid() const {
    const Index unit = integer(at_.units, at_.unit_bytes) & 7;
    const double millimetres = unit == 1 ? 1e3 : unit == 3 ? 1e-3 : 1;
    const std::string_view note(&bytes_[at_.aux_file], 24);
    StoredGrid grid{.dimensions = std::ssize(shape()),
                    .note = std::string(note.substr(0, note.find('\0')))};
    for (Index axis = 0; axis < 3; ++axis) {
      const double step = std::abs(real(at_.pixdim, axis + 1));
      grid.steps[axis] = (std::isnormal(step) ? step : 1) * millimetres;
    }
    const Index by_matrix = integer(at_.qform_code + at_.code_bytes, at_.code_bytes),
                code = by_matrix > 0 ? by_matrix : integer(at_.qform_code, at_.code_bytes);
    if (code <= 0) return grid;
    const auto [origin, directions] = by_matrix > 0 ? matrix_axes() : quaternion_axes();
    if (!std::isnormal(dot_product(directions[0], cross(directions[1], directions[2]))))
      return grid;
    const auto for_itk = [](const Vector3& ras) { return Vector3{-ras[0], -ras[1], ras[2]}; };
    grid.axes.origin = scaled(for_itk(origin), millimetres);
    std::ranges::transform(directions, grid.axes.directions.begin(), for_itk);
    // ITK and nibabel differ by half a turn in what they call the identity, and either is upright.
    // Where one axis is reversed, the code tells them apart: only ITK calls its grids the
    // scanner's.
    const bool x_is_ras = directions[0][0] > 0.7, y_is_ras = directions[1][1] > 0.7,
               is_itks_identity = directions[0][0] < -0.7 && directions[1][1] < -0.7;
    if ((x_is_ras && y_is_ras) || (code != 1 && !is_itks_identity)) grid.upright = ras_directions;
    return grid;
  }

 private:
  double real(Index offset, Index index = 0) const {
    return read_element(&bytes_[offset + index * at_.real_bytes],
                        {NumberKind::real, at_.real_bytes, is_big_endian()});
  }

  Index integer(Index offset, Index bytes) const {
    return static_cast<Index>(std::clamp(
        read_element(&bytes_[offset], {NumberKind::signed_integer, bytes, is_big_endian()}), -128.0,
        1e15));
  }

  CoordinateAxes matrix_axes() const {
    const auto column = [&](Index i) {
      return Vector3{real(at_.quaternion, 6 + i), real(at_.quaternion, 10 + i),
                     real(at_.quaternion, 14 + i)};
    };
    return {column(3), {normalised(column(0)), normalised(column(1)), normalised(column(2))}};
  }

  CoordinateAxes quaternion_axes() const {
    const auto triple = [&](Index first) {
      return Vector3{real(at_.quaternion, first), real(at_.quaternion, first + 1),
                     real(at_.quaternion, first + 2)};
    };
    const Vector3 axis = triple(0);
    const double scalar = std::sqrt(std::max(1 - dot_product(axis, axis), 0.0));
    CoordinateAxes axes{.origin = triple(3)};
    for (Vector3& direction : axes.directions) {
      const Vector3 swing = scaled(cross(axis, direction), 2);
      direction = moved(moved(direction, scalar, swing), 1, cross(axis, swing));
    }
    if (real(at_.pixdim) < 0) axes.directions[2] = scaled(axes.directions[2], -1);
    return axes;
  }

  std::array<char, nifti2_layout.bytes> bytes_{};
  NiftiLayout at_{};
};

}  // namespace

ArrayFile open_nifti(const std::filesystem::path& path) {
  const NiftiHeader header(path);
  const Shape shape = header.shape();
  ElementType type = nifti_element_type(header.datatype(), path);
  type.big_endian = header.is_big_endian();
  const Index offset = header.values_offset();
  check_nifti_extent(path, offset + stored_bytes(path, shape, type));
  StoredArray array =
      InputFile(path).head(2) != "\x1F\x8B"
          ? array_in_file(path, offset, shape, type)
          : array_loaded_whole(path, shape, type, [path, offset](std::span<std::byte> bytes) {
              if (!read_unpacked(path, offset, bytes))
                fail_to_read(path, "it is truncated or damaged; copy it again");
            });
  if (const double slope = header.slope(),
      intercept = std::isfinite(header.intercept()) ? header.intercept() : 0;
      std::isnormal(slope) && (slope != 1 || intercept != 0))
    array = mapped(std::move(array), [=](double value) { return slope * value + intercept; });
  ArrayFile file{.format = header.is_version_2() ? "NIfTI-2" : "", .arrays = {std::move(array)}};
  apply_grid(header.grid(), file);
  return file;
}

}  // namespace ctrecon

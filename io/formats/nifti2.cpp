#include "ctrecon/io/formats/nifti2.hpp"

#include <zlib.h>

#include <algorithm>
#include <cmath>

#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/formats/extent_checks.hpp"

namespace ctrecon {
namespace {

constexpr Index nifti2_header_bytes = 540;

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

}  // namespace

std::optional<ArrayFile> open_nifti2(const std::filesystem::path& path) {
  std::array<char, nifti2_header_bytes> header{};
  if (!read_unpacked(path, 0, std::as_writable_bytes(std::span(header))) ||
      std::string_view(&header[4], 3) != "n+2")
    return std::nullopt;
  const bool big_endian = header[0] == 0;
  const auto real = [&](Index offset) {
    return read_element(&header[offset], {NumberKind::real, 8, big_endian});
  };
  const auto integer = [&](Index offset, Index bytes) {
    return static_cast<Index>(
        std::clamp(read_element(&header[offset], {NumberKind::signed_integer, bytes, big_endian}),
                   -1.0, 1e15));
  };
  Shape shape;
  for (Index axis = std::min<Index>(integer(16, 8), 7); axis > 0; --axis)
    shape.push_back(integer(16 + 8 * axis, 8));
  while (shape.size() > 2 && shape[0] == 1) shape.erase(shape.begin());
  ElementType type = nifti_element_type(integer(12, 2), path);
  type.big_endian = big_endian;
  const Index offset = std::max(integer(168, 8), nifti2_header_bytes);
  check_nifti_extent(path, offset + stored_bytes(path, shape, type));
  StoredArray array =
      InputFile(path).head(2) != "\x1F\x8B"
          ? array_in_file(path, offset, shape, type)
          : array_loaded_whole(path, shape, type, [path, offset](std::span<std::byte> bytes) {
              if (!read_unpacked(path, offset, bytes))
                fail_to_read(path, "it is truncated or damaged; copy it again");
            });
  if (const double slope = real(176), intercept = real(184);
      std::isnormal(slope) && (slope != 1 || intercept != 0))
    array = mapped(std::move(array), [=](double value) { return slope * value + intercept; });
  // As ITK does for version 1, lengths are given in millimetres.
  const Index unit = integer(500, 4) & 7;
  const auto step = [&](Index axis) {
    return std::abs(real(104 + 8 * axis)) * (unit == 1 ? 1e3 : unit == 3 ? 1e-3 : 1);
  };
  return ArrayFile{.format = "NIfTI-2",
                   .arrays = {std::move(array)},
                   .spacing = Spacing{step(1), step(shape.size() > 2 ? 3 : 1), "mm"},
                   .row_step = step(2)};
}

}  // namespace ctrecon

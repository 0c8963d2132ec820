#include <fmt/core.h>

#include <algorithm>

#include "ctrecon/io/atomic_file.hpp"
#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/formats/length_unit.hpp"
#include "ctrecon/io/formats/tiff_file.hpp"
#include "ctrecon/io/limits.hpp"
#include "ctrecon/io/text/number_text.hpp"

namespace ctrecon {
namespace {

/// Not mapped into memory, which would count as ours.
constexpr const char* tiff_read_mode = "rm";

template <class T>
T tiff_field(TIFF* tiff, ttag_t tag) {
  T value{};
  TIFFGetFieldDefaulted(tiff, tag, &value);
  return value;
}

[[noreturn]] void refuse_tiff(const std::filesystem::path& path, const TiffFile& tiff) {
  std::string cause = tiff.error();
  if (cause.starts_with(path.string() + ": ")) cause.erase(0, path.string().size() + 2);
  fail_to_read(path, fmt::format("it is truncated, or not an intact TIFF file ({})", cause));
}

struct TiffPage {
  explicit TiffPage(TIFF* tiff)
      : shape{tiff_field<std::uint32_t>(tiff, TIFFTAG_IMAGELENGTH),
              tiff_field<std::uint32_t>(tiff, TIFFTAG_IMAGEWIDTH)},
        bits(tiff_field<std::uint16_t>(tiff, TIFFTAG_BITSPERSAMPLE)),
        sample_format(tiff_field<std::uint16_t>(tiff, TIFFTAG_SAMPLEFORMAT)),
        compression(tiff_field<std::uint16_t>(tiff, TIFFTAG_COMPRESSION)) {}

  /// Of what libtiff decodes, once packed samples are widened.
  ElementType type() const {
    const NumberKind kind = sample_format == SAMPLEFORMAT_IEEEFP ? NumberKind::real
                            : sample_format == SAMPLEFORMAT_INT  ? NumberKind::signed_integer
                                                                 : NumberKind::unsigned_integer;
    return {kind, is_packed() ? 2 : bits / 8};
  }
  bool is_packed() const { return bits < 16 && bits != 8 && sample_format == SAMPLEFORMAT_UINT; }

  Shape shape;
  Index bits;
  int sample_format;
  std::uint16_t compression;
};

void check_tiff_page(TIFF* tiff, const TiffPage& page, const InputFile& file) {
  if (tiff_field<std::uint16_t>(tiff, TIFFTAG_SAMPLESPERPIXEL) != 1)
    fail_to_read(file.path(), colour_problem);
  if (page.sample_format >= SAMPLEFORMAT_COMPLEXINT) fail_to_read(file.path(), complex_problem);
  if (!page.is_packed() && (page.bits % 8 != 0 || page.bits > 64 || !is_supported(page.type()))) {
    fail_to_read(file.path(),
                 fmt::format("it has {} bits a pixel; save it with 8, 16 or 32", page.bits));
  }
  if (TIFFIsCODECConfigured(page.compression) == 0) {
    fail_to_read(file.path(), fmt::format("libtiff lacks its compression, number {}; save it with "
                                          "none, LZW or Deflate",
                                          page.compression));
  }
  // Zstandard packs the best, at up to 32768 to 1.
  const Index expansion = page.compression == COMPRESSION_NONE ? 1 : 1 << 15;
  file.require_size(stored_bytes(file.path(), page.shape, {.bytes = page.bits}) / 8 / expansion);
  const std::uint32_t blocks =
      TIFFIsTiled(tiff) != 0 ? TIFFNumberOfTiles(tiff) : TIFFNumberOfStrips(tiff);
  for (std::uint32_t block = 0; block < blocks; ++block) {
    constexpr std::uint64_t beyond_any_file = std::uint64_t{1} << 60;
    file.require_size(
        static_cast<Index>(std::min(TIFFGetStrileOffset(tiff, block), beyond_any_file) +
                           std::min(TIFFGetStrileByteCount(tiff, block), beyond_any_file)));
  }
}

/// Samples of under 16 bits follow one another, highest bit first.
void convert_packed(const std::byte* row, Index bits, Index first, Index count,
                    Destination destination, Index stride) {
  std::vector<std::uint16_t> samples(count);
  for (Index at = first * bits; std::uint16_t& sample : samples) {
    for (const Index end = at + bits; at < end; ++at) {
      sample = sample << 1 | (std::to_integer<int>(row[at / 8]) >> (7 - at % 8) & 1);
    }
  }
  convert_elements(std::as_bytes(std::span(samples)).data(), {NumberKind::unsigned_integer, 2},
                   count, destination, stride);
}

/// Decodes only the strips or tiles of the current page that the selection touches.
void read_tiff_page(const std::filesystem::path& path, const TiffFile& tiff, AxisSelection rows,
                    AxisSelection cols, Destination destination) {
  const TiffPage page(tiff);
  const bool tiled = TIFFIsTiled(tiff) != 0;
  const Index height =
      tiled ? tiff_field<std::uint32_t>(tiff, TIFFTAG_TILELENGTH)
            : std::min<Index>(tiff_field<std::uint32_t>(tiff, TIFFTAG_ROWSPERSTRIP), page.shape[0]);
  const Index width = tiled ? tiff_field<std::uint32_t>(tiff, TIFFTAG_TILEWIDTH) : page.shape[1];
  const Index row_bytes = (width * page.bits + 7) / 8;
  require_memory(stored_bytes(path, {height, width}, page.type()), display_name(path));
  std::vector<std::byte> block(height * row_bytes);
  const Index last_row = rows.first + rows.count;
  const Index last_col = cols.first + cols.count;
  for (Index top = rows.first / height * height; top < last_row; top += height) {
    for (Index left = cols.first / width * width; left < last_col; left += width) {
      const Index decoded =
          tiled ? TIFFReadEncodedTile(tiff, TIFFComputeTile(tiff, left, top, 0, 0), block.data(),
                                      std::ssize(block))
                : TIFFReadEncodedStrip(tiff, top / height, block.data(), std::ssize(block));
      if (decoded < 0) refuse_tiff(path, tiff);
      const Index col = std::max(left, cols.first);
      const Index count = std::min(left + width, last_col) - col;
      for (Index row = std::max(top, rows.first); row < std::min(top + height, last_row); ++row) {
        const std::byte* source = &block[(row - top) * row_bytes];
        const Destination target = advanced(
            destination, (row - rows.first) * rows.stride + (col - cols.first) * cols.stride);
        if (page.is_packed()) {
          convert_packed(source, page.bits, col - left, count, target, cols.stride);
        } else {
          convert_elements(source + (col - left) * page.type().bytes, page.type(), count, target,
                           cols.stride);
        }
      }
    }
  }
}

StoredArray tiff_pages(const std::filesystem::path& path, const TiffPage& first,
                       std::vector<toff_t> offsets) {
  Shape shape = first.shape;
  if (offsets.size() > 1) shape.insert(shape.begin(), std::ssize(offsets));
  auto read = [path, offsets = std::move(offsets)](const Hyperslab& slab, Destination destination) {
    const AxisSelection pages = slab.size() == 3 ? slab[0] : AxisSelection();
    const TiffFile tiff(path, tiff_read_mode);
    for (Index i = 0; i < pages.count; ++i) {
      const toff_t offset = offsets[pages.first + i];
      if (tiff == nullptr ||
          (TIFFCurrentDirOffset(tiff) != offset && TIFFSetSubDirectory(tiff, offset) == 0)) {
        refuse_tiff(path, tiff);
      }
      read_tiff_page(path, tiff, slab[slab.size() - 2], slab.back(),
                     advanced(destination, i * pages.stride));
    }
  };
  return {.shape = shape,
          .type = to_string(first.type()),
          .problem = shape_problem(shape),
          .read = std::move(read)};
}

/// ImageJ keeps lines of KEY=VALUE in the description.
std::string imagej_entry(TIFF* tiff, std::string_view key) {
  const char* description = tiff_field<const char*>(tiff, TIFFTAG_IMAGEDESCRIPTION);
  const std::string_view text = description == nullptr ? "" : description;
  const std::size_t line = text.find(fmt::format("\n{}=", key));
  if (!text.starts_with("ImageJ=") || line == std::string_view::npos) return {};
  const std::string_view rest = text.substr(line + key.size() + 2);
  return std::string(rest.substr(0, rest.find('\n')));
}

/// Only ImageJ's calibration counts; in other files the resolution is that of a screen or printer.
std::optional<Spacing> tiff_spacing(TIFF* tiff) {
  const std::string unit = imagej_entry(tiff, "unit");
  const double resolution = tiff_field<float>(tiff, TIFFTAG_XRESOLUTION);
  if (!(resolution > 0) || (unit != "pixel" && standard_length_unit(unit).empty()))
    return std::nullopt;
  return Spacing{1 / resolution,
                 parse_number(imagej_entry(tiff, "spacing")).value_or(1 / resolution),
                 standard_length_unit(unit)};
}

ArrayFile open_tiff(const std::filesystem::path& path) {
  const InputFile input(path);
  const TiffFile tiff(path, tiff_read_mode);
  if (tiff == nullptr) refuse_tiff(path, tiff);
  ArrayFile file{.spacing = tiff_spacing(tiff)};
  if (std::string record = imagej_entry(tiff, scan_record_name); !record.empty()) {
    file.texts[scan_record_name] = std::move(record);
  }
  const TiffPage first(tiff);
  check_tiff_page(tiff, first, input);
  const double images = parse_number(imagej_entry(tiff, "images")).value_or(1);
  if (images > 1 && images <= limits::extent && TIFFLastDirectory(tiff) != 0 &&
      first.compression == COMPRESSION_NONE && !first.is_packed()) {
    // Above 4 GiB, ImageJ describes the first page only, and the others follow it directly.
    ElementType type = first.type();
    type.big_endian = TIFFIsBigEndian(tiff) != 0;
    file.arrays = {array_in_file(path, static_cast<Index>(TIFFGetStrileOffset(tiff, 0)),
                                 {static_cast<Index>(images), first.shape[0], first.shape[1]},
                                 type)};
    return file;
  }
  std::vector<toff_t> offsets{TIFFCurrentDirOffset(tiff)};
  while (TIFFLastDirectory(tiff) == 0) {
    if (TIFFReadDirectory(tiff) == 0) refuse_tiff(path, tiff);
    if ((tiff_field<std::uint32_t>(tiff, TIFFTAG_SUBFILETYPE) & FILETYPE_REDUCEDIMAGE) != 0)
      continue;
    const TiffPage page(tiff);
    check_tiff_page(tiff, page, input);
    if (page.shape != first.shape) {
      fail_to_read(path,
                   fmt::format("page {} has {} pixels where the first has {}", offsets.size() + 1,
                               to_string(page.shape), to_string(first.shape)));
    }
    offsets.push_back(TIFFCurrentDirOffset(tiff));
  }
  file.holds_frames = offsets.size() > 1;
  file.arrays = {tiff_pages(path, first, std::move(offsets))};
  return file;
}

}  // namespace

Format tiff_format() {
  using namespace std::string_view_literals;
  return {.name = "TIFF",
          .extensions = {".tif", ".tiff", ".btf", ".tf8"},
          .signatures = {"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv},
          .open = open_tiff,
          .stream = stream_tiff,
          .scan_support = ScanSupport::geometry};
}

}  // namespace ctrecon

#include <fmt/core.h>

#include <algorithm>

#include "ctrecon/io/atomic_file.hpp"
#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/formats/length_unit.hpp"
#include "ctrecon/io/formats/tiff_description.hpp"
#include "ctrecon/io/formats/tiff_file.hpp"
#include "ctrecon/io/limits.hpp"
#include "ctrecon/operators/error.hpp"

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
        compression(tiff_field<std::uint16_t>(tiff, TIFFTAG_COMPRESSION)),
        planes(tiff_field<std::uint16_t>(tiff, TIFFTAG_SAMPLESPERPIXEL)) {}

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
  Index planes;
};

/// Writers take an array of three or four frames for the planes of a colour image. A photograph has
/// no array's shape in its description, and 8 bits.
bool has_frames_as_planes(TIFF* tiff, const TiffPage& page, const TiffDescription& description) {
  // Several pages of planes have a fourth axis, which is colour.
  return TIFFLastDirectory(tiff) != 0 &&
         tiff_field<std::uint16_t>(tiff, TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE &&
         (!description.shape().empty() || page.bits > 8 ||
          tiff_field<std::uint16_t>(tiff, TIFFTAG_PHOTOMETRIC) == PHOTOMETRIC_MINISBLACK);
}

void check_tiff_page(TIFF* tiff, const TiffPage& page, const InputFile& file,
                     const TiffDescription& description) {
  if (page.planes != 1 && !has_frames_as_planes(tiff, page, description))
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
void read_tiff_page(const std::filesystem::path& path, const TiffFile& tiff, std::uint16_t plane,
                    AxisSelection rows, AxisSelection cols, Destination destination) {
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
          tiled ? TIFFReadEncodedTile(tiff, TIFFComputeTile(tiff, left, top, 0, plane),
                                      block.data(), std::ssize(block))
                : TIFFReadEncodedStrip(tiff, TIFFComputeStrip(tiff, top, plane), block.data(),
                                       std::ssize(block));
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
  if (const Index frames = std::ssize(offsets) * first.planes; frames > 1)
    shape.insert(shape.begin(), frames);
  auto read = [path, planes = first.planes, offsets = std::move(offsets)](const Hyperslab& slab,
                                                                          Destination destination) {
    const AxisSelection pages = slab.size() == 3 ? slab[0] : AxisSelection();
    const TiffFile tiff(path, tiff_read_mode);
    for (Index i = 0; i < pages.count; ++i) {
      const toff_t offset = offsets[(pages.first + i) / planes];
      if (tiff == nullptr ||
          (TIFFCurrentDirOffset(tiff) != offset && TIFFSetSubDirectory(tiff, offset) == 0)) {
        refuse_tiff(path, tiff);
      }
      read_tiff_page(path, tiff, (pages.first + i) % planes, slab[slab.size() - 2], slab.back(),
                     advanced(destination, i * pages.stride));
    }
  };
  return {.shape = shape,
          .type = to_string(first.type()),
          .problem = shape_problem(shape),
          .read = std::move(read)};
}

/// Only ImageJ's calibration counts; in other files the resolution is that of a screen or printer.
void read_tiff_spacing(TIFF* tiff, const TiffDescription& description, ArrayFile& file) {
  const std::string unit = description.entry("unit");
  const std::string standard = standard_length_unit(unit);
  const double resolution = tiff_field<float>(tiff, TIFFTAG_XRESOLUTION);
  if (!(resolution > 0) || (unit != "pixel" && standard.empty())) return;
  // ImageJ converts a resolution per centimetre into micrometres, and into no other unit.
  const bool per_centimetre =
      tiff_field<std::uint16_t>(tiff, TIFFTAG_RESOLUTIONUNIT) == RESUNIT_CENTIMETER;
  const double length = per_centimetre && standard == "um" ? length_factor("cm", "um") : 1;
  if (per_centimetre && length == 1 && length_factor("cm", unit) != 1) {
    file.warnings.push_back(
        fmt::format("the file gives its resolution both per centimetre and per {}. As in ImageJ, "
                    "a pixel is taken as {:g} {}; --detector-spacing overrides that",
                    unit, 1 / resolution, unit));
  }
  const auto from = [&](const char* key) { return length_factor(description.entry(key), unit); };
  file.spacing = {length / resolution,
                  description.number("spacing").value_or(length / resolution) * from("zunit"),
                  standard};
  file.row_step = from("yunit") * length / tiff_field<float>(tiff, TIFFTAG_YRESOLUTION);
}

/// As in ImageJ, a calibration is for up to 16 bits, and signed ones are first moved to start at 0.
StoredArray calibrated(StoredArray array, const TiffPage& page,
                       const TiffDescription& description) {
  try {
    const auto function = page.bits <= 16 ? description.calibration() : nullptr;
    if (!function) return array;
    const double shift = page.sample_format == SAMPLEFORMAT_INT && page.bits == 16 ? 32768 : 0;
    return mapped(std::move(array),
                  [function, shift](double value) { return function(value + shift); });
  } catch (const InputError& error) {
    array.problem = error.what();
    return array;
  }
}

/// ImageJ above 4 GiB, and tifffile if asked, describe the first page only. The others follow it.
StoredArray pages_back_to_back(const std::filesystem::path& path, TIFF* tiff, const TiffPage& first,
                               Index frames) {
  if (first.compression != COMPRESSION_NONE || first.is_packed() || TIFFIsTiled(tiff) != 0)
    fail_to_read(path,
                 fmt::format("its description promises {} frames, but it holds one page", frames));
  ElementType type = first.type();
  type.big_endian = TIFFIsBigEndian(tiff) != 0;
  return array_in_file(path, static_cast<Index>(TIFFGetStrileOffset(tiff, 0)),
                       {frames, first.shape[0], first.shape[1]}, type);
}

std::vector<toff_t> page_offsets(const TiffFile& tiff, const TiffPage& first,
                                 const InputFile& input, const TiffDescription& description) {
  std::vector<toff_t> offsets{TIFFCurrentDirOffset(tiff)};
  while (TIFFLastDirectory(tiff) == 0) {
    if (TIFFReadDirectory(tiff) == 0) refuse_tiff(input.path(), tiff);
    if ((tiff_field<std::uint32_t>(tiff, TIFFTAG_SUBFILETYPE) & FILETYPE_REDUCEDIMAGE) != 0)
      continue;
    const TiffPage page(tiff);
    check_tiff_page(tiff, page, input, description);
    if (page.shape != first.shape || page.planes != first.planes) {
      fail_to_read(input.path(),
                   fmt::format("page {} has {} pixels where the first has {}", offsets.size() + 1,
                               to_string(page.shape), to_string(first.shape)));
    }
    offsets.push_back(TIFFCurrentDirOffset(tiff));
  }
  return offsets;
}

StoredArray channel_of(const StoredArray& stack, TiffChannels channels, Index channel) {
  StoredArray array = stack;
  array.name = fmt::format("channel{}", channel);
  array.shape[0] /= channels.count;
  array.read = [read = stack.read, channels, channel](Hyperslab slab, Destination destination) {
    const AxisSelection frames = slab[0];
    for (Index i = 0; i < frames.count; ++i) {
      const Index turn = (frames.first + i) / channels.run,
                  step = (frames.first + i) % channels.run;
      slab[0] = {(turn * channels.count + channel) * channels.run + step, 1, frames.stride};
      read(slab, advanced(destination, i * frames.stride));
    }
  };
  return array;
}

ArrayFile open_tiff(const std::filesystem::path& path) {
  const InputFile input(path);
  const TiffFile tiff(path, tiff_read_mode);
  if (tiff == nullptr) refuse_tiff(path, tiff);
  const char* text = tiff_field<const char*>(tiff, TIFFTAG_IMAGEDESCRIPTION);
  const TiffDescription description(text == nullptr ? "" : text);
  ArrayFile file;
  read_tiff_spacing(tiff, description, file);
  if (std::string record = description.entry(scan_record_name); !record.empty()) {
    file.texts[scan_record_name] = std::move(record);
  }
  const TiffPage first(tiff);
  check_tiff_page(tiff, first, input, description);
  const Shape shape = description.shape();
  const auto images = static_cast<Index>(
      std::clamp<double>(description.number("images").value_or(1), 1, limits::extent));
  const Index frames = shape.empty() ? images : element_count(shape) / element_count(first.shape);
  // A page that was cut from a stack may have kept its description, but not the room for the rest.
  const bool is_plain = first.compression == COMPRESSION_NONE && !first.is_packed();
  const bool has_more =
      description.is_truncated() ||
      (is_plain && (shape.empty() || input.size() >= element_count(shape) * first.type().bytes));
  StoredArray array = frames > first.planes && TIFFLastDirectory(tiff) != 0 && has_more
                          ? pages_back_to_back(path, tiff, first, frames)
                          : tiff_pages(path, first, page_offsets(tiff, first, input, description));
  file.holds_frames = array.shape.size() == 3;
  if (file.holds_frames && array.shape[0] < frames) {
    array.doubt = fmt::format("it holds {} frames where its description has {}; was it cut short?",
                              array.shape[0], frames);
  }
  array = calibrated(std::move(array), first, description);
  const TiffChannels channels = description.channels(file.holds_frames ? array.shape[0] : 1);
  for (Index channel = 0; channel < channels.count; ++channel)
    file.arrays.push_back(channels.count == 1 ? array : channel_of(array, channels, channel));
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

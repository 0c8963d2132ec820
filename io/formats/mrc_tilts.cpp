// The extended headers of FEI (FEI1, FEI2 and the older floats) and SerialEM, read as IMOD does.

#include "ctrecon/io/formats/mrc_tilts.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "ctrecon/io/formats/element_type.hpp"
#include "ctrecon/io/text/mdoc.hpp"

namespace ctrecon {
namespace {

class ExtensionReader {
 public:
  ExtensionReader(const InputFile& file, const MrcExtension& extension)
      : file_(file), extension_(extension) {}

  /// NaN beyond the extended header.
  double at(Index offset, ElementType type) const {
    if (offset < 0 || offset + type.bytes > extension_.bytes) return NAN;
    std::array<std::byte, 8> bytes{};
    file_.read(extension_.offset + offset, std::span(bytes).first(type.bytes));
    return read_element(bytes.data(), type);
  }

  std::vector<double> each_section(Index offset, Index stride, ElementType type,
                                   double unit = 1) const {
    std::vector<double> values;
    if (stride <= 0 || offset + (extension_.sections - 1) * stride >= extension_.bytes)
      return values;
    for (Index section = 0; section < extension_.sections; ++section)
      values.push_back(at(offset + section * stride, type) * unit);
    return values;
  }

 private:
  const InputFile& file_;
  const MrcExtension& extension_;
};

/// Always little-endian. A mask says which of its fields are set.
MrcTilts from_fei(const ExtensionReader& reader) {
  constexpr ElementType word{NumberKind::unsigned_integer, 4};
  const double stride = reader.at(0, word), mask = reader.at(8, word);
  MrcTilts tilts;
  if (std::isnan(mask)) return tilts;
  const auto has = [&](int bit) { return (static_cast<Index>(mask) >> bit & 1) != 0; };
  if (has(7)) tilts.degrees = reader.each_section(100, static_cast<Index>(stride), float64_type);
  if (has(12)) tilts.axis_angle = -reader.at(140, float64_type);
  if (has(14)) tilts.pixel = reader.at(156, float64_type) * 1e10;
  return tilts;
}

/// The flags choose items of known sizes, which must add up.
bool is_from_serialem(const MrcExtension& extension) {
  constexpr std::array<Index, 11> item_bytes{2, 6, 4, 2, 2, 4, 2, 4, 2, 4, 2};
  Index bytes = 0;
  for (std::size_t bit = 0; bit < item_bytes.size(); ++bit)
    bytes += (extension.reals >> bit & 1) * item_bytes[bit];
  return extension.type != "AGAR" && extension.reals >> item_bytes.size() == 0 &&
         bytes == extension.integers;
}

MrcTilts from_floats(const ExtensionReader& reader, const MrcExtension& extension) {
  const ElementType real{NumberKind::real, 4, extension.big_endian};
  // Some of FEI's programs put the bytes of their 32 reals where the count of integers belongs.
  const bool counts_bytes = extension.integers == 128 && extension.reals == 32 &&
                            (extension.bytes == 131072 || extension.labels.starts_with("Fei "));
  const Index first = counts_bytes ? 0 : 4 * extension.integers;
  MrcTilts tilts;
  tilts.degrees = reader.each_section(first, first + 4 * extension.reals, real);
  if (extension.reals < 12) return tilts;
  tilts.axis_angle = reader.at(first + 40, real) * (extension.labels.starts_with("Fei ") ? -1 : 1);
  const double pixel = reader.at(first + 44, real);
  tilts.pixel = pixel > 0.05 ? pixel : pixel * 1e10;  // In angstroms, or in metres.
  return tilts;
}

}  // namespace

MrcTilts read_mrc_tilts(const InputFile& file, const MrcExtension& extension) {
  const ExtensionReader reader(file, extension);
  MrcTilts tilts;
  if (extension.type.starts_with("FEI")) {
    tilts = from_fei(reader);
  } else if (is_from_serialem(extension)) {
    if (extension.reals % 2 == 1)
      tilts.degrees = reader.each_section(
          0, extension.integers, {NumberKind::signed_integer, 2, extension.big_endian}, 0.01);
  } else if (extension.integers >= 0 && extension.reals > 0) {
    tilts = from_floats(reader, extension);
  }
  // Programs that know no tilts leave zeros, or keep other things there.
  const auto is_angle = [](double degrees) { return std::abs(degrees) <= 360; };
  if (!std::ranges::all_of(tilts.degrees, is_angle) ||
      std::ranges::adjacent_find(tilts.degrees, std::not_equal_to()) == tilts.degrees.end())
    tilts.degrees.clear();
  if (tilts.pixel && !(*tilts.pixel > 0.05 && *tilts.pixel < 1e5)) tilts.pixel.reset();
  if (!tilts.axis_angle || !is_angle(*tilts.axis_angle) || *tilts.axis_angle == 0)
    tilts.axis_angle = axis_angle_in_title(extension.labels);
  if (tilts.axis_angle) tilts.axis_angle = std::remainder(*tilts.axis_angle, 360);
  return tilts;
}

}  // namespace ctrecon

// MRC2014, as specified by CCP-EM, and read as IMOD does.

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>

#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/formats/array_names.hpp"
#include "ctrecon/io/formats/format.hpp"
#include "ctrecon/io/formats/length_unit.hpp"
#include "ctrecon/io/formats/mrc_tilts.hpp"
#include "ctrecon/io/formats/stored_grid.hpp"

namespace ctrecon {
namespace {

struct MrcHeader {
  std::array<std::int32_t, 3> extents;  ///< Columns, rows, sections.
  std::int32_t mode;
  std::array<std::int32_t, 3> starts;
  std::array<std::int32_t, 3> intervals;  ///< Along the cell's X, Y and Z.
  std::array<float, 3> cell_lengths;      ///< Angstroms.
  std::array<float, 3> cell_angles;
  std::array<std::int32_t, 3> cell_axes;  ///< Which of X, Y, Z (1, 2, 3) each extent runs along.
  float minimum;
  float maximum;
  float mean;
  std::int32_t space_group;
  std::int32_t extended_header_bytes;
  std::array<std::int32_t, 2> extra;
  std::array<char, 4> extended_type;
  std::int32_t version;
  std::array<std::int32_t, 4> more_extra;
  std::array<std::int16_t, 2> per_section;  ///< IMOD's nint and nreal.
  std::array<std::int32_t, 5> still_more_extra;
  std::int32_t imod_stamp;
  std::int32_t imod_flags;
  std::array<std::int32_t, 9> last_extra;
  std::array<float, 3> origin;  ///< Of the first voxel.
  std::array<char, 4> tag;
  std::array<char, 4> machine_stamp;
  float deviation;
  std::int32_t label_count;
  std::array<char, 800> labels;
};
static_assert(sizeof(MrcHeader) == 1024);

constexpr std::int32_t float_mode = 2;
constexpr std::string_view unitless_label = "ctrecon: the unit of length is unknown";
constexpr std::string_view own_unit_label = "ctrecon: values per angstrom, converted from per ";

/// Old files have no machine stamp, so the byte order is the one in which the header makes sense.
bool is_plausible(const MrcHeader& header) {
  return header.mode >= 0 && header.mode <= 101 && header.cell_axes[0] >= 0 &&
         header.cell_axes[0] <= 3 && std::ranges::min(header.extents) > 0;
}

void swap_words(MrcHeader& header) {
  const auto bytes = std::as_writable_bytes(std::span(&header, 1));
  for (std::size_t word = 0; word < offsetof(MrcHeader, labels); word += 4) {
    if (word != offsetof(MrcHeader, extended_type)) std::ranges::reverse(bytes.subspan(word, 4));
  }
  std::ranges::reverse(header.per_section);
}

bool is_from_imod(const MrcHeader& header) { return header.imod_stamp == 1146047817; }

enum class ImodFlag { signed_bytes = 1, pixel_from_extension = 2 };

bool has_flag(const MrcHeader& header, ImodFlag flag) {
  return is_from_imod(header) && (header.imod_flags & static_cast<int>(flag)) != 0;
}

/// FEI's programs stored the top row first, until they took up version 20141.
bool has_top_row_first(const MrcHeader& header) {
  const bool is_from_fei = std::string_view(header.extended_type.data(), 3) == "FEI";
  return !is_from_imod(header) &&
         ((is_from_fei && header.version == 20140) || header.cell_axes[1] == -2);
}

ElementType mrc_element_type(const MrcHeader& header, const std::filesystem::path& path) {
  // Writers older than the 2014 standard store unsigned bytes, which their stated range gives away.
  // This is IMOD's rule; but where the range is unset or fits both, a 2014 file keeps to its
  // standard.
  const bool passes_127 = header.maximum >= 128 && -header.minimum <= header.maximum - 128;
  const bool is_open = header.minimum >= 0 && header.maximum < 128;
  const bool is_standard = header.version >= 20140 && header.version < 21000;
  const bool unsigned_bytes = is_from_imod(header) ? !has_flag(header, ImodFlag::signed_bytes)
                                                   : passes_127 || (is_open && !is_standard);
  switch (header.mode) {
    case 0:
      return {unsigned_bytes ? NumberKind::unsigned_integer : NumberKind::signed_integer, 1};
    case 1:
      return {NumberKind::signed_integer, 2};
    case float_mode:
      return float32_type;
    case 3:
    case 4:
      fail_to_read(path, complex_problem);
    case 6:
      return {NumberKind::unsigned_integer, 2};
    case 12:
      return {NumberKind::real, 2};
    case 16:
      fail_to_read(path, colour_problem);
    default:
      fail_to_read(path, fmt::format("MRC mode {} is not supported; use mode 2", header.mode));
  }
}

std::string_view labels_of(const MrcHeader& header) {
  return {header.labels.data(), header.labels.size()};
}

/// Binning multiplies a cell of one angstrom a pixel too. IMOD assumes that up to a factor of 4.
bool is_binned_count(double step, double pixel) {
  return (step == 2 || step == 3 || step == 4) && std::abs(std::remainder(step / pixel, 1)) > 1e-3;
}

/// newstack's title says "transformed" whether it turned the frames or only shifted them, and the
/// raw stack's titles are handed on. Etomo's names tell which it did.
void state_axis(const MrcHeader& header, std::optional<double> angle,
                const std::filesystem::path& path, StatedScan& stated) {
  const std::string name = path.filename();
  stated.is_transformed = labels_of(header).find("transformed") != std::string_view::npos &&
                          !has_word(name, {"preali"});
  if (!stated.is_transformed) {
    stated.axis_rotation = angle;
  } else if (!has_word(name, {"ali"})) {
    stated.former_axis_rotation = angle;
  }
}

/// `pixel` is what the extended header has, in angstroms.
void read_spacing(const MrcHeader& header, std::optional<double> pixel, ArrayFile& file) {
  const auto step = [&](int extent) {
    const int given = header.cell_axes[extent];
    const int axis = given >= 1 && given <= 3 ? given - 1 : extent;
    const int intervals = header.intervals[axis];
    return intervals > 0 ? static_cast<double>(header.cell_lengths[axis]) / intervals : 0;
  };
  // FEI's programs leave the cell at one angstrom a pixel, or empty.
  if (pixel && (!(step(0) > 0) || step(0) == 1)) file.spacing = {*pixel, *pixel, "angstrom"};
  if (const double binning = step(0); pixel && is_binned_count(binning, *pixel) &&
                                      !has_flag(header, ImodFlag::pixel_from_extension))
    file.spacing = {*pixel * binning, *pixel * binning, "angstrom"};
  if (file.spacing || !(step(0) > 0)) return;
  const std::string_view labels = labels_of(header);
  file.spacing = {step(0), step(2) > 0 ? step(2) : step(0),
                  labels.starts_with(unitless_label) ? "" : "angstrom"};
  file.row_step = step(1);
  if (!labels.starts_with(own_unit_label)) return;
  const std::string_view unit = labels.substr(own_unit_label.size());
  file.texts[own_unit_name] = unit.substr(0, unit.find_first_of(std::string_view(" \0", 2)));
}

ArrayFile open_mrc(const std::filesystem::path& path) {
  MrcHeader header{};
  InputFile(path).read(0, std::as_writable_bytes(std::span(&header, 1)));
  const bool big_endian = !is_plausible(header) || header.machine_stamp[0] == 0x11;
  if (big_endian) swap_words(header);
  if (!is_plausible(header) || header.extended_header_bytes < 0) {
    fail_to_read(path, "it has no valid MRC header");
  }
  ElementType type = mrc_element_type(header, path);
  type.big_endian = big_endian;
  Shape shape(header.extents.rbegin(), header.extents.rend());
  if (shape[0] == 1) shape.erase(shape.begin());
  const Index offset = Index{sizeof(MrcHeader)} + header.extended_header_bytes;
  ArrayFile file{.arrays = {array_in_file(path, offset, shape, type)},
                 .holds_frames = shape.size() == 3};
  StoredArray& array = file.arrays[0];
  if (has_top_row_first(header)) array = mirrored(std::move(array), std::ssize(shape) - 2);
  // IMOD's bytes count from 0, and are only stored 128 lower.
  if (header.mode == 0 && has_flag(header, ImodFlag::signed_bytes))
    array = mapped(std::move(array), [](double value) { return value + 128; });
  const MrcTilts tilts = read_mrc_tilts(InputFile(path), {.offset = sizeof(MrcHeader),
                                                          .bytes = header.extended_header_bytes,
                                                          .type = {header.extended_type.data(), 4},
                                                          .sections = header.extents[2],
                                                          .integers = header.per_section[0],
                                                          .reals = header.per_section[1],
                                                          .big_endian = big_endian,
                                                          .labels = labels_of(header)});
  read_spacing(header, tilts.pixel, file);
  file.stated = {.degrees = tilts.degrees, .angle_source = "the extended header"};
  state_axis(header, tilts.axis_angle, path, file.stated);
  return file;
}

MrcHeader new_mrc_header(const OutputHeader& output) {
  const Shape shape = as_volume_shape(output.shape);
  const double to_angstroms = length_factor(output.spacing.unit, "angstrom");
  MrcHeader header{};
  for (int axis = 0; axis < 3; ++axis) {
    const double step = axis == 2 ? output.spacing.slice : output.spacing.pixel;
    header.extents[axis] = header.intervals[axis] = static_cast<std::int32_t>(shape[2 - axis]);
    header.cell_lengths[axis] = static_cast<float>(header.extents[axis] * step * to_angstroms);
    header.origin[axis] =
        static_cast<float>(origin_along_array(output.spacing)[axis] * to_angstroms);
    header.cell_angles[axis] = 90;
    header.cell_axes[axis] = axis + 1;
  }
  header.mode = float_mode;
  header.minimum = std::numeric_limits<float>::infinity();
  header.maximum = -header.minimum;
  header.space_group = shape[0] > 1 ? 1 : 0;  // A volume, or an image.
  header.version = 20140;
  header.tag = {'M', 'A', 'P', ' '};
  header.machine_stamp = {0x44, 0x44, 0, 0};
  if (standard_length_unit(output.spacing.unit).empty()) {
    header.label_count = 1;
    std::ranges::copy(unitless_label, header.labels.begin());
  } else if (!output.own_unit.empty()) {
    header.label_count = 1;
    std::ranges::copy(std::string(own_unit_label) + output.own_unit, header.labels.begin());
  }
  return header;
}

class MrcWriter final : public SliceWriter {
 public:
  MrcWriter(const std::filesystem::path& path, const OutputHeader& output)
      : file_(path), header_(new_mrc_header(output)) {
    write_header();
  }

  void append(std::span<const float> slices) override {
    for (const float value : slices) {
      header_.minimum = std::min(header_.minimum, value);
      header_.maximum = std::max(header_.maximum, value);
      sum_ += value;
      sum_of_squares_ += static_cast<double>(value) * value;
    }
    count_ += static_cast<double>(slices.size());
    file_.append(std::as_bytes(slices));
  }

  void finish() override {
    const double mean = sum_ / count_;
    const double variance = std::max(0.0, sum_of_squares_ / count_ - mean * mean);
    header_.mean = static_cast<float>(mean);
    header_.deviation = static_cast<float>(std::sqrt(variance));
    write_header();
    file_.close();
  }

 private:
  void write_header() { file_.write(0, std::as_bytes(std::span(&header_, 1))); }

  OutputFile file_;
  MrcHeader header_;
  double count_ = 0;
  double sum_ = 0;
  double sum_of_squares_ = 0;
};

}  // namespace

Format mrc_format() {
  return {.name = "MRC",
          .extensions = {".mrc", ".mrcs", ".map", ".st", ".ali", ".preali", ".rec"},
          .open = open_mrc,
          .stream = make_slice_writer<MrcWriter>,
          .length_unit = "angstrom"};
}

}  // namespace ctrecon

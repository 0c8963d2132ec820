#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <map>
#include <stdexcept>
#include <string>
#include <string_view>

#include "ctrecon/app/options/config_file.hpp"
#include "ctrecon/app/reconstruct_request.hpp"
#include "ctrecon/io/checkpoint/record_file.hpp"
#include "ctrecon/io/formats/array_names.hpp"
#include "ctrecon/io/formats/extent_checks.hpp"
#include "ctrecon/io/formats/format.hpp"
#include "ctrecon/io/formats/metaimage_values.hpp"
#include "ctrecon/io/formats/nifti.hpp"
#include "ctrecon/io/formats/raw.hpp"
#include "ctrecon/io/formats/series_names.hpp"
#include "ctrecon/io/formats/tiff_description.hpp"
#include "ctrecon/io/scan/scan_record.hpp"
#include "ctrecon/io/scan/stored_layout.hpp"
#include "ctrecon/io/scan/view_vectors.hpp"
#include "ctrecon/io/text/mdoc.hpp"
#include "ctrecon/io/text/number_table.hpp"
#include "ctrecon/io/text/number_text.hpp"
#include "ctrecon/io/text/numbered_angles.hpp"
#include "ctrecon/io/text_file.hpp"
#include "ctrecon/io/transform_file.hpp"
#include "ctrecon/io/vendors/description.hpp"
#include "ctrecon/io/vendors/rtk.hpp"
#include "ctrecon/io/vendors/zeiss.hpp"
#include "ctrecon/operators/error.hpp"

/// Each parser of ours as a function of any bytes, for libFuzzer and for the property tests.
/// Refusing them with InputError is right; any other exception is a fault.
namespace ctrecon::fuzz {

inline void expect(bool holds, const char* claim) {
  if (!holds) throw std::logic_error(claim);
}

template <class Parse>
void may_refuse(const Parse& parse) {
  try {
    parse();
  } catch (const InputError& error) {
    expect(*error.what() != '\0', "a refusal names its cause");
  }
}

/// A path to a file in memory, which each call fills anew.
inline std::filesystem::path as_file(std::string_view bytes) {
  static const int descriptor = ::memfd_create("input", 0);
  expect(::ftruncate(descriptor, 0) == 0 &&
             ::pwrite(descriptor, bytes.data(), bytes.size(), 0) == std::ssize(bytes),
         "the input can be stored");
  return "/proc/self/fd/" + std::to_string(descriptor);
}

inline void read_as(const Format& format, std::string_view bytes) {
  may_refuse([&] {
    const Array<float> values = read_whole<float>(format.open(as_file(bytes)).arrays.at(0));
    expect(!values.empty() && values.size() <= std::ssize(bytes), "the file holds its values");
  });
}

inline void npy(std::string_view bytes) { read_as(npy_format(), bytes); }
inline void mrc(std::string_view bytes) { read_as(mrc_format(), bytes); }

inline void text(std::string_view bytes) {
  may_refuse([&] {
    const std::vector<std::string> lines = decode_text_lines(bytes);
    std::string clean;
    for (const std::string& line : lines) clean += line + '\n';
    expect(decode_text_lines(clean) == lines, "decoded text is clean");
    may_refuse([&] {
      expect(!parse_number_table(lines, names_angles).values.empty(), "a table has values");
    });
    may_refuse([&] {
      expect(parse_number_list(lines, names_angles).values.size() <= clean.size(),
             "a list is no longer than its text");
    });
  });
}

inline void mdoc(std::string_view bytes) {
  may_refuse([&] {
    for (const double tilt : parse_mdoc(decode_text_lines(bytes)).tilts) {
      expect(std::isfinite(tilt), "tilts are finite");
    }
  });
}

inline void record(std::string_view bytes) {
  may_refuse([&] {
    const std::string again = encode_scan_record(decode_scan_record(std::string(bytes), "input"));
    expect(encode_scan_record(decode_scan_record(again, "input")) == again, "a record is stable");
  });
}

inline void extents(std::string_view bytes) {
  const std::filesystem::path path = as_file(bytes);
  may_refuse([&] { find_metaimage_values(path, {2, 1, 2}, float32_type); });
  may_refuse([&] { check_nrrd_extent(path, 4, 16); });
  may_refuse([&] { check_nifti_extent(path, 16); });
  may_refuse([&] { check_matlab5_extents(path); });
}

inline void names(std::string_view bytes) {
  const std::string_view left = bytes.substr(0, bytes.size() / 2);
  const std::string_view right = bytes.substr(left.size());
  expect(!(natural_less(left, right) && natural_less(right, left)), "the order is strict");
  std::vector<std::filesystem::path> files{left, right, bytes.substr(left.size() / 2, left.size())};
  const auto given = files;
  sort_series(files);
  expect(std::ranges::is_permutation(files, given), "sorting keeps every file");
  const std::string series = without_signs_and_decimals(series_name(bytes));
  expect(!(names_flats(series) && names_darks(series)), "a name has one role");
}

inline void nifti(std::string_view bytes) {
  may_refuse([&] {
    expect(!read_whole<float>(open_nifti(as_file(bytes)).arrays.at(0)).empty(),
           "an image has values");
  });
}

inline void description(std::string_view bytes) {
  const TiffDescription text{std::string(bytes)};
  expect(text.shape().empty() || element_count(text.shape()) > 0, "a shape has values");
  expect(!text.is_truncated() || bytes.find("true") != std::string_view::npos, "a flag is stated");
  may_refuse([&] {
    if (const auto calibration = text.calibration()) calibration(7);
  });
}

template <ScannerDescription (*describe)(const std::vector<std::string>&)>
void scanner(std::string_view bytes) {
  may_refuse([&] {
    const ScanGeometry cone = describe(decode_text_lines(bytes)).geometry;
    expect(std::isnormal(cone.detector_spacing.value_or(0)) &&
               std::isfinite(cone.center.value_or(0)) && cone.source_origin <= cone.source_detector,
           "a described cone can exist");
  });
}

inline void angles(std::string_view bytes) {
  may_refuse([&] {
    for (const double angle : parse_numbered_angles(decode_text_lines(bytes)))
      expect(std::isfinite(angle), "angles are finite");
  });
}

inline void rtk(std::string_view bytes) {
  may_refuse([&] {
    const std::vector<RtkView> views = parse_rtk_geometry(decode_text_lines(bytes));
    const ArrayFile stack{.arrays = {constant_array({std::ssize(views), 2, 2}, 0)},
                          .spacing = Spacing(),
                          .axes = CoordinateAxes()};
    expect(with_rtk_geometry(stack, views, "input").stated.degrees.size() == views.size(),
           "each view has an angle");
  });
}

inline void transforms(std::string_view bytes) {
  may_refuse([&] { expect(!read_transforms(as_file(bytes)).empty(), "a file has transforms"); });
}

inline void checkpoint(std::string_view bytes) {
  may_refuse([&] {
    if (const std::optional<Record> found = Record::open(as_file(bytes)))
      expect(found->fields().size() <= bytes.size(), "the file holds its fields");
  });
}

/// With every option of `reconstruct`, and so the parsers of their values.
inline void config(std::string_view bytes) {
  static ReconstructRequest request;
  static const Options options = request_options_with_input(request);
  request = {};
  may_refuse([&] { apply_config(decode_text_lines(bytes), options); });
}

/// Flags whose values io reads: a range of angles, vectors, and a raw file's type.
inline void flags(std::string_view bytes) {
  // A path would be opened, and a long range is only slow.
  if (bytes.find('/') != std::string_view::npos) return;
  const std::string text(bytes);
  if (parse_setting(text.substr(text.rfind(':') + 1)).value_or(0) < 1000)
    may_refuse([&] { expect(!read_angles(text, {}).empty(), "a range has angles"); });
  may_refuse([&] { expect(!read_view_vectors(text).empty(), "a table has views"); });
  may_refuse([&] { read_whole<float>(open_raw(as_file(bytes), {{2, 2}, text})); });
}

inline void axes(std::string_view bytes) {
  const ArrayFile file{.arrays = {constant_array({2, 3, 4}, 0)},
                       .texts = {{"@axes", std::string(bytes)}}};
  if (const std::optional<FrameAxes> found = stored_axes(file, file.arrays[0]))
    expect(found->frame != found->slice && found->slice != found->bin && found->bin != found->frame,
           "each axis has one role");
}

/// Streams written as "name=bytes;".
class ListedStreams final : public NamedStreams {
 public:
  explicit ListedStreams(std::string_view list) {
    for (std::size_t end = 0; (end = list.find(';')) != std::string_view::npos;
         list.remove_prefix(end + 1)) {
      if (const std::size_t sign = list.find('='); sign < end)
        streams_.emplace(list.substr(0, sign), list.substr(sign + 1, end - sign - 1));
    }
  }

  Index size_of(const std::string& name) const override {
    return streams_.contains(name) ? std::ssize(streams_.at(name)) : 0;
  }

  void read(const std::string& name, Index offset, std::span<std::byte> bytes) const override {
    expect(offset >= 0 && offset + std::ssize(bytes) <= size_of(name), "a read stays inside");
    std::memcpy(bytes.data(), streams_.at(name).data() + offset, bytes.size());
  }

 private:
  std::map<std::string_view, std::string_view> streams_;
};

/// What we make of the streams. Their container is libolecf's to read.
inline void zeiss(std::string_view bytes) {
  may_refuse([&] {
    const ArrayFile scan = read_zeiss("input", std::make_shared<ListedStreams>(bytes));
    for (const StoredArray& array : scan.arrays)
      expect(read_whole<float>(array).size() <= std::ssize(bytes), "the file holds its values");
    if (const std::optional<ScanGeometry>& geometry = scan.stated.geometry)
      expect(geometry->detector_spacing > 0, "a detector's pixel has a size");
  });
}

/// With the container, whose header we check.
inline void ole(std::string_view bytes) { read_as(zeiss_format(), bytes); }

struct Parser {
  std::string_view name;
  void (*run)(std::string_view);
};

inline constexpr std::array<Parser, 22> parsers{{{"angles", angles},
                                                 {"axes", axes},
                                                 {"checkpoint", checkpoint},
                                                 {"config", config},
                                                 {"description", description},
                                                 {"extents", extents},
                                                 {"flags", flags},
                                                 {"flexray", scanner<describe_flexray>},
                                                 {"mdoc", mdoc},
                                                 {"mrc", mrc},
                                                 {"names", names},
                                                 {"nifti", nifti},
                                                 {"nikon", scanner<describe_nikon>},
                                                 {"npy", npy},
                                                 {"ole", ole},
                                                 {"record", record},
                                                 {"rtk", rtk},
                                                 {"skyscan", scanner<describe_skyscan>},
                                                 {"text", text},
                                                 {"transforms", transforms},
                                                 {"waygate", scanner<describe_waygate>},
                                                 {"zeiss", zeiss}}};

}  // namespace ctrecon::fuzz

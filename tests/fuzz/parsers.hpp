#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>
#include <string>
#include <string_view>

#include "ctrecon/io/formats/array_names.hpp"
#include "ctrecon/io/formats/extent_checks.hpp"
#include "ctrecon/io/formats/format.hpp"
#include "ctrecon/io/formats/series_names.hpp"
#include "ctrecon/io/scan/scan_record.hpp"
#include "ctrecon/io/text/mdoc.hpp"
#include "ctrecon/io/text/number_table.hpp"
#include "ctrecon/io/text_file.hpp"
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
  may_refuse([&] { check_metaimage_extent(path, 4, 16); });
  may_refuse([&] { check_nrrd_extent(path, 4, 16); });
  may_refuse([&] { check_nifti_extent(path, 16); });
  may_refuse([&] { check_matlab5_extents(path); });
}

inline void names(std::string_view bytes) {
  const std::string_view left = bytes.substr(0, bytes.size() / 2);
  const std::string_view right = bytes.substr(left.size());
  expect(!(natural_less(left, right) && natural_less(right, left)), "the order is strict");
  const std::string series = series_name(bytes);
  expect(!(names_flats(series) && names_darks(series)), "a name has one role");
}

struct Parser {
  std::string_view name;
  void (*run)(std::string_view);
};

inline constexpr std::array<Parser, 7> parsers{{{"extents", extents},
                                                {"mdoc", mdoc},
                                                {"mrc", mrc},
                                                {"names", names},
                                                {"npy", npy},
                                                {"record", record},
                                                {"text", text}}};

}  // namespace ctrecon::fuzz

#include "ctrecon/io/scan/scan_record.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <nlohmann/json.hpp>

#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/limits.hpp"
#include "ctrecon/io/scan/view_vectors.hpp"
#include "ctrecon/io/text_file.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

using RecordJson = nlohmann::json;

// Version 2 adds the volume's shape and the spacing of rows and slices, version 3 rays that
// cross slices, and version 4 a scanner's axes. A record gets the lowest version that holds it, so
// that older programs read what they can.
constexpr int scan_record_version = 4;

// Spelled out here, in the order of the enumerators, since stored names must outlive renamings.
constexpr std::array recorded_kinds{"attenuation", "transmission", "counts"};
constexpr std::array recorded_beams{"parallel", "fan", "cone"};
constexpr std::array recorded_conventions{"astra", "matlab", "skimage"};
constexpr std::array recorded_axes{"slices", "rows", "cols"};

/// Calls `visit(key, number)` for each number that a geometry may lack.
template <class Geometry, class Visit>
void for_each_recorded_number(Geometry& geometry, const Visit& visit) {
  visit("center", geometry.center);
  visit("center_row", geometry.center_row);
  visit("pixel_size", geometry.pixel_size);
  visit("detector_spacing", geometry.detector_spacing);
  visit("source_origin", geometry.source_origin);
  visit("source_detector", geometry.source_detector);
  visit("row_spacing", geometry.row_spacing);
  visit("slice_spacing", geometry.slice_spacing);
}

bool is_recorded(const RecordJson& record, const char* key) {
  return record.contains(key) && !record.at(key).is_null();
}

template <class Enum, std::size_t Count>
std::optional<Enum> recorded_choice(const RecordJson& record, const char* key,
                                    const std::array<const char*, Count>& names) {
  if (!is_recorded(record, key)) return std::nullopt;
  const std::string name = to_lower(trim(record.at(key).get<std::string>()));
  const auto found = std::find(names.begin(), names.end(), name);
  if (found == names.end()) throw InputError(fmt::format("'{}' cannot be '{}'", key, name));
  return static_cast<Enum>(found - names.begin());
}

Index recorded_extent(const RecordJson& record, const char* key) {
  const double value = record.at(key).is_number() ? record.at(key).get<double>() : 0;
  if (value >= 1 && value <= limits::extent && value == std::floor(value))
    return static_cast<Index>(value);
  throw InputError(fmt::format("'{}' must be a whole number from 1 to {}", key, limits::extent));
}

std::vector<ViewVectors> recorded_vectors(const RecordJson& rows, Index views) {
  std::vector<double> numbers;
  for (const std::vector<double>& row : rows.get<std::vector<std::vector<double>>>()) {
    if (row.size() != 12 || std::ssize(rows) != views)
      throw InputError("'vectors' must hold twelve numbers for each view");
    numbers.insert(numbers.end(), row.begin(), row.end());
  }
  return as_view_vectors(numbers);
}

ScanHeader recorded_header(const RecordJson& record) {
  if (const RecordJson& version = record.at("format_version");
      version != 1 && version != 2 && version != 3 && version != scan_record_version) {
    throw InputError(
        fmt::format("this ctrecon reads only format_version 1 to {}", scan_record_version));
  }
  ScanHeader header;
  header.views = recorded_extent(record, "views");
  header.slices = recorded_extent(record, "slices");
  header.bins = recorded_extent(record, "bins");
  header.kind = recorded_choice<DataKind>(record, "data", recorded_kinds);
  ScanGeometry& geometry = header.geometry;
  geometry.beam =
      recorded_choice<Beam>(record, "geometry", recorded_beams).value_or(Beam::parallel);
  geometry.convention = recorded_choice<Convention>(record, "convention", recorded_conventions)
                            .value_or(Convention::astra);
  record.at("angles_rad").get_to(geometry.angles);
  if (std::ssize(geometry.angles) != header.views) {
    throw InputError(
        fmt::format("it has {} angles for {} views", geometry.angles.size(), header.views));
  }
  if (is_recorded(record, "size")) geometry.size = recorded_extent(record, "size");
  if (is_recorded(record, "volume_shape")) {
    for (const char* axis : recorded_axes)
      geometry.volume_shape.push_back(recorded_extent(record.at("volume_shape"), axis));
  }
  for_each_recorded_number(geometry, [&](const char* key, std::optional<double>& number) {
    if (is_recorded(record, key)) number = record.at(key).get<double>();
  });
  if (is_recorded(record, "lamino_angle_rad"))
    record.at("lamino_angle_rad").get_to(geometry.lamino_angle);
  if (is_recorded(record, "vectors"))
    geometry.vectors = recorded_vectors(record.at("vectors"), header.views);
  if (is_recorded(record, "length_unit")) record.at("length_unit").get_to(geometry.length_unit);
  if (is_recorded(record, "scanner_origin")) {
    geometry.scanner_axes = {record.at("scanner_origin").get<Vector3>(),
                             record.at("scanner_directions").get<Directions>()};
  }
  return header;
}

}  // namespace

std::string encode_scan_record(const ScanHeader& header) {
  const ScanGeometry& geometry = header.geometry;
  const bool is_plain =
      geometry.volume_shape.empty() && !geometry.row_spacing && !geometry.slice_spacing;
  RecordJson record{{"format_version", geometry.scanner_axes       ? scan_record_version
                                       : geometry.crosses_slices() ? 3
                                       : is_plain                  ? 1
                                                                   : 2},
                    {"views", header.views},
                    {"slices", header.slices},
                    {"bins", header.bins},
                    {"geometry", recorded_beams[static_cast<int>(geometry.beam)]},
                    {"convention", recorded_conventions[static_cast<int>(geometry.convention)]},
                    {"angles_rad", geometry.angles},
                    {"length_unit", geometry.length_unit}};
  if (header.kind) record["data"] = recorded_kinds[static_cast<int>(*header.kind)];
  if (geometry.lamino_angle != 0) record["lamino_angle_rad"] = geometry.lamino_angle;
  for (const ViewVectors& view : geometry.vectors) record["vectors"].push_back(numbers_in(view));
  if (geometry.scanner_axes) {
    record["scanner_origin"] = geometry.scanner_axes->origin;
    record["scanner_directions"] = geometry.scanner_axes->directions;
  }
  if (geometry.size) record["size"] = *geometry.size;
  for (std::size_t axis = 0; axis < geometry.volume_shape.size(); ++axis)
    record["volume_shape"][recorded_axes.at(axis)] = geometry.volume_shape[axis];
  for_each_recorded_number(geometry, [&](const char* key, const std::optional<double>& number) {
    if (number) record[key] = *number;
  });
  return record.dump(-1, ' ', true);
}

ScanHeader decode_scan_record(const std::string& text, const std::filesystem::path& path) {
  const auto limit_depth = [](int depth, RecordJson::parse_event_t /*event*/,
                              RecordJson& /*value*/) {
    if (depth > limits::nesting) throw InputError("it is nested too deeply");
    return true;
  };
  std::string cause;
  try {
    return recorded_header(RecordJson::parse(text, limit_depth, true, /*ignore_comments=*/true));
  } catch (const RecordJson::exception& error) {
    cause = error.what();
    cause.erase(0, cause.find(']') + 2);  // The library's own name for the error
  } catch (const InputError& error) {
    cause = error.what();
  }
  fail_to_read(path,
               fmt::format("the geometry stored there is not valid: {}", cause.substr(0, 200)));
}

std::filesystem::path sidecar_path(const std::filesystem::path& scan) {
  return std::filesystem::path(scan) += ".geometry.json";
}

}  // namespace ctrecon

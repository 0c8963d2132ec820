#include "ctrecon/io/scan/angles.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/formats/array_names.hpp"
#include "ctrecon/io/formats/file_series.hpp"
#include "ctrecon/io/formats/registry.hpp"
#include "ctrecon/io/formats/series_names.hpp"
#include "ctrecon/io/limits.hpp"
#include "ctrecon/io/scan/angle_units.hpp"
#include "ctrecon/io/text/mdoc.hpp"
#include "ctrecon/io/text/number_table.hpp"
#include "ctrecon/io/text/number_text.hpp"
#include "ctrecon/io/text_file.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

namespace fs = std::filesystem;

AngleList angle_range(const std::string& text) {
  std::vector<std::optional<double>> parts;
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t end = std::min(text.find(':', start), text.size());
    const std::string part = text.substr(start, end - start);
    const bool is_plain = part.find_first_of(",(") == std::string::npos;
    parts.push_back(is_plain ? parse_number(part) : std::nullopt);
    start = end + 1;
  }
  if (parts.size() != 3 || !parts[0] || !parts[1] || !parts[2]) {
    throw InputError(
        fmt::format("--angles '{}' is no file, and no range START:STOP:COUNT such as "
                    "0:120:61 or 0:179.5:360",
                    text));
  }
  const double count = *parts[2];
  if (!(count >= 1 && count <= limits::extent && count == std::floor(count))) {
    throw InputError(
        fmt::format("--angles {}: the last number is the count of views, not the "
                    "step, and must be a whole number from 1 to {}",
                    text, limits::extent));
  }
  AngleList angles{.source = "--angles " + text};
  for (Index view = 0; view < static_cast<Index>(count); ++view) {
    const double fraction = static_cast<double>(view) / std::max(count - 1, 1.0);
    angles.values.push_back(std::lerp(*parts[0], *parts[1], fraction));
  }
  return angles;
}

AngleList angles_in_mdoc(const std::vector<std::string>& lines) {
  const TiltSeries series = parse_mdoc(lines);
  return {.values = series.tilts,
          .unit = AngleUnit::degrees,
          .axis_rotation = series.axis_angle,
          .was_sorted = series.was_sorted};
}

AngleList angles_in_text(const fs::path& path) {
  return parse_text_file(path, [](const std::vector<std::string>& lines) -> AngleList {
    if (is_mdoc(lines)) return angles_in_mdoc(lines);
    NumberList list = parse_number_list(lines, names_angles);
    AngleList angles{
        .values = std::move(list.values),
        .unit = angle_unit_named_in(list.heading),
        .remark = list.last_title_line == 0
                      ? ""
                      : fmt::format(" (line {} is taken as a heading, as it is not a number)",
                                    list.last_title_line)};
    take_unit_named_in(list.heading, angles);
    return angles;
  });
}

AngleList angles_in_arrays(const fs::path& path) {
  const ArrayFile file = open_single_file(path);
  std::vector<const StoredArray*> named;
  for (const StoredArray& array : file.arrays) {
    if (file.arrays.size() == 1 || names_angles(leaf_of(array.name))) named.push_back(&array);
  }
  if (named.size() == 1) return angles_in_array(file, *named.front());
  fail_to_read(
      path, fmt::format("--angles needs one list of angles, and it holds {}", list_arrays(file)));
}

AngleList angles_in_file(const fs::path& path) {
  AngleList angles = could_be_text(path) ? angles_in_text(path) : angles_in_arrays(path);
  angles.source = path.string();
  angles.file = path;
  return angles;
}

std::vector<fs::path> angle_files_in(const fs::path& folder) {
  std::vector<fs::path> files = files_in(folder);
  std::erase_if(files, [](const fs::path& file) {
    const std::string name = file.filename();
    return !(names_angles(name) || has_word(name, {"tlt", "rawtlt", "mdoc"})) ||
           !could_be_text(name) || has_word(file.extension().string(), {"xf", "json", "html"});
  });
  return files;
}

/// The angles in the order of `named`, if the two are the same but for rounding.
std::optional<std::vector<double>> ordered_like(std::vector<double> angles,
                                                const std::vector<double>& named) {
  std::vector<std::size_t> order(named.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t i) { return named[i]; });
  std::ranges::sort(angles);
  const double half_step =
      (angles.back() - angles.front()) / static_cast<double>(2 * angles.size());
  std::vector<double> ordered(angles.size());
  for (std::size_t rank = 0; rank < order.size(); ++rank) {
    if (std::abs(angles[rank] - named[order[rank]]) > half_step) return std::nullopt;
    ordered[order[rank]] = angles[rank];
  }
  return ordered;
}

/// Names such as "p_003_-6.0.tif" may count in another order than their angles rise, and a list of
/// the angles could follow either.
void match_frames_names(AngleList& angles, const ArrayFile& scan) {
  if (!is_file_series(scan.path) || scan.stated.geometry ||
      !std::ranges::all_of(angles.values, [](double angle) { return std::isfinite(angle); }))
    return;
  auto file = scan.files.begin();
  for (const StoredArray& array : scan.arrays) {
    const Index frames = as_volume_shape(array.shape)[0];
    if (frames > scan.files.end() - file) return;
    const std::vector<NameField> fields = fields_in_names({file, file + frames});
    file += frames;
    const auto rises = [](const NameField& field) { return std::ranges::is_sorted(field.values); };
    if (frames != std::ssize(angles.values) || std::ranges::all_of(fields, rises)) continue;
    for (const NameField& field : fields) {
      auto ordered = field.is_measure ? ordered_like(angles.values, field.values) : std::nullopt;
      if (!ordered) continue;
      if (*ordered != angles.values) {
        angles.warnings.push_back(
            fmt::format("the frames' names hold the angles of {} in another order, so each frame "
                        "got the angle in its name",
                        angles.source));
      }
      angles.values = std::move(*ordered);
      angles.was_sorted = false;
      return;
    }
  }
}

}  // namespace

std::optional<AngleUnit> angle_unit_named_in(std::string_view text) {
  const bool radians = has_word(text, {"rad", "rads", "radian", "radians"});
  const bool degrees =
      has_word(text, {"deg", "degs", "degree", "degrees"}) || text == "\u00B0" || text == "\u00BA";
  if (radians == degrees) return std::nullopt;
  return radians ? AngleUnit::radians : AngleUnit::degrees;
}

AngleList given_angles(const std::string& text, const ArrayFile& scan) {
  if (std::error_code error; !fs::exists(text, error)) {
    if (const StoredArray* array = find_array(scan, text)) return angles_in_array(scan, *array);
    if (text.find(':') != std::string::npos) return angle_range(text);
    throw InputError(
        fmt::format("--angles '{}' is no file, no array of the scan and no range "
                    "START:STOP:COUNT such as 0:120:61",
                    text));
  }
  return angles_in_file(text);
}

AngleList angles_in_array(const ArrayFile& file, const StoredArray& array) {
  require_readable(file, array);
  if (!is_vector(array.shape)) {
    fail_to_read(file.path, fmt::format("angles must be one row or one column, not {}",
                                        list_arrays({&array})));
  }
  const Array<double> values = read_whole<double>(array);
  const std::string_view label = array.heading.empty() ? leaf_of(array.name) : array.heading;
  AngleList angles{.values = {values.begin(), values.end()},
                   .unit = angle_unit_named_in(array.unit.empty() ? label : array.unit),
                   .source = array.name};
  if (array.unit.empty()) take_unit_named_in(label, angles);
  return angles;
}

std::optional<AngleList> angles_beside(const fs::path& scan,
                                       std::initializer_list<const char*> extensions) {
  std::error_code error;
  if (fs::is_directory(scan, error)) {
    const std::vector<fs::path> files = angle_files_in(scan);
    return files.size() == 1 ? std::optional(angles_in_file(files[0])) : std::nullopt;
  }
  for (const char* extension : extensions) {
    for (const fs::path& file :
         {fs::path(scan).replace_extension(extension), fs::path(scan) += extension}) {
      if (!scan.empty() && fs::is_regular_file(file, error)) return angles_in_file(file);
    }
  }
  return std::nullopt;
}

void settle_order(AngleList& angles, const ArrayFile& scan) {
  match_frames_names(angles, scan);
  if (!angles.was_sorted) return;
  if (scan.stated.degrees.size() == angles.values.size()) {
    angles.values = scan.stated.degrees;
    return;
  }
  angles.warnings.push_back(
      fmt::format("{} is Tomo5's, which lists the tilts as they were taken but sorts its stack, so "
                  "they were sorted; if the "
                  "stack is in another order, give --angles in that order",
                  angles.source));
}

std::optional<double> stated_axis_rotation(const AngleList& angles, const ArrayFile& scan) {
  if (angles.axis_rotation) return angles.axis_rotation;
  std::error_code error;
  if (scan.stated.axis_rotation || scan.stated.is_transformed || fs::is_directory(scan.path, error))
    return scan.stated.axis_rotation;
  try {
    return angles_beside(scan.path, {".mdoc"}).value_or(AngleList()).axis_rotation;
  } catch (const InputError&) {
    return std::nullopt;  // The user has not asked for that file, and the axis is sought anyway.
  }
}

std::vector<double> to_radians(const AngleList& angles, std::optional<AngleUnit> unit,
                               std::vector<std::string>& warnings) {
  std::vector<double> values = angles.values;
  const auto bad = std::ranges::find_if(values, [](double angle) { return !std::isfinite(angle); });
  if (bad != values.end()) {
    throw InputError(
        fmt::format("angle {} of the {} in {} is {}; each of the {} views needs a "
                    "finite angle (--angles)",
                    bad - values.begin() + 1, values.size(), angles.source, *bad, values.size()));
  }
  const auto [lowest, highest] = std::ranges::minmax(values);
  const double span = highest - lowest;
  const double turn = 2 * std::numbers::pi;
  if (unit.value_or(angles.unit.value_or(AngleUnit::degrees)) == AngleUnit::radians) {
    const bool whole = std::ranges::all_of(values, [](double a) { return a == std::floor(a); });
    if (span > (whole ? 1 : 2.01) * turn) {
      warnings.push_back(
          fmt::format("the angles, taken as radians, span {:.1f} turns; if they are "
                      "degrees, give --angle-unit deg",
                      span / turn));
    }
    return values;
  }
  if (values.size() > 1 && span <= 1.01 * turn) {
    warnings.push_back(
        fmt::format("the angles span only {:.3g} degrees; if they are radians, give "
                    "--angle-unit rad",
                    span));
  }
  for (double& angle : values) angle *= std::numbers::pi / 180;
  return values;
}

}  // namespace ctrecon

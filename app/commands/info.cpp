#include "ctrecon/app/commands/info.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <memory>
#include <numbers>

#include "ctrecon/app/options/scan_options.hpp"
#include "ctrecon/app/terminal/console.hpp"
#include "ctrecon/app/terminal/describe.hpp"
#include "ctrecon/core/ct/preparation.hpp"
#include "ctrecon/io/scan/reversed_rows.hpp"
#include "ctrecon/io/scan_summary.hpp"

namespace ctrecon {
namespace {

struct InfoArguments {
  std::string input;
  ScanOptions scan;
  bool find_center = false;  ///< Accepted so that the flags of `reconstruct` can be pasted.
  bool json = false;
};

/// The geometry that `reconstruct` would use; it exists once no flag is missing.
std::optional<Geometry> complete_geometry(const ScanSummary& summary) {
  const bool is_known =
      summary.header && std::ranges::all_of(summary.missing, [](const MissingFlag& missing) {
        return missing.flag == "input";
      });
  return is_known ? std::optional(resolve_geometry(*summary.header)) : std::nullopt;
}

std::string kind_name(const ScanHeader& header) {
  return exact_text(as_data_kind().show(header.kind.value_or(DataKind::attenuation)));
}

NamedValues angle_facts(const std::vector<double>& angles) {
  const AngularCoverage coverage = angles.empty() ? AngularCoverage() : angular_coverage(angles);
  const auto degrees = [&](const auto& radians) {
    return angles.empty() ? Value() : Value(radians() * 180 / std::numbers::pi);
  };
  return {{"lowest_angle", degrees([&] { return std::ranges::min(angles); })},
          {"highest_angle", degrees([&] { return std::ranges::max(angles); })},
          {"angle_step", degrees([&] { return coverage.step; })},
          {"arc", degrees([&] { return coverage.arc; })},
          {"missing_wedge", degrees([&] { return coverage.missing_wedge; })}};
}

/// Named as the flags are. What is not known yet is null.
NamedValues scan_facts(const ScanSummary& summary) {
  if (!summary.header) return {};
  const ScanHeader& header = *summary.header;
  ScanGeometry known = header.geometry;
  std::optional<double> missing;
  if (const std::optional<Geometry> geometry = complete_geometry(summary)) {
    missing = missing_share(*geometry);
    known.volume_shape = geometry->image_shape();
    if (known.crosses_slices()) known.center_row = geometry->central_row();
    known.center = known.center.value_or(geometry->center);
    known.size = geometry->grid.cols;
    known.pixel_size = geometry->grid.pixel_size;
    known.detector_spacing = geometry->detector_spacing;
  }
  // Flags count the rows as they are stored.
  if (summary.has_reversed_rows) known = with_reversed_rows(known, header.slices);
  NamedValues facts{
      {"views", header.views},
      {"slices", header.slices},
      {"bins", header.bins},
      {"axis_order", summary.axis_order},
      {"data", kind_name(header)},
      {"flat_frames", summary.flat_frames},
      {"dark_frames", summary.dark_frames},
      {"geometry", std::string(to_string(known.beam))},
      {"lamino_angle", known.lamino_angle * 180 / std::numbers::pi},
      {"has_vectors", !known.vectors.empty()},
      {"center_row", value_or_none(known.center_row)},
      {"volume_shape", known.volume_shape.empty() ? Value() : to_string(known.volume_shape)},
      {"missing_share", value_or_none(missing)},
      {"center", value_or_none(known.center)},
      {"size", value_or_none(known.size)},
      {"pixel_size", value_or_none(known.pixel_size)},
      {"detector_spacing", value_or_none(known.detector_spacing)},
      {"source_origin", value_or_none(known.source_origin)},
      {"source_detector", value_or_none(known.source_detector)},
      {"length_unit", known.length_unit.empty() ? Value() : known.length_unit},
      {"angle_source", summary.angle_source.empty() ? Value() : summary.angle_source}};
  for (NamedValue& fact : angle_facts(known.angles)) facts.push_back(std::move(fact));
  return facts;
}

std::string describe_array(const ArraySummary& array) {
  std::string text = array.name.empty() ? "" : array.name + ": ";
  if (!array.problem.empty()) return fmt::format("{}unreadable: {}", text, array.problem);
  text += fmt::format("{} {}", to_string(array.shape), array.type);
  return array.role.empty() ? text : fmt::format("{}, the {}", text, array.role);
}

/// Instruments store hundreds of settings, so a long list is cut down to what may matter.
NamedValues array_lines(const ScanSummary& summary) {
  constexpr std::size_t short_list = 12;
  const auto is_long = [](Index extent) { return extent > 1; };
  NamedValues lines;
  for (const ArraySummary& array : summary.arrays) {
    const auto long_axes = std::ranges::count_if(array.shape, is_long);
    if (summary.arrays.size() <= short_list || !array.role.empty() || long_axes > 1 ||
        (long_axes == 1 && !summary.missing.empty())) {
      lines.push_back({lines.empty() ? "arrays" : "", describe_array(array)});
    }
  }
  if (const std::size_t left_out = summary.arrays.size() - lines.size(); left_out > 0) {
    lines.push_back({"", fmt::format("and {} other entries, which --json lists", left_out)});
  }
  return lines;
}

NamedValues scan_lines(const ScanSummary& summary) {
  const ScanHeader& header = *summary.header;
  std::string values = kind_name(header) + (header.kind ? "" : " (assumed; see --data)");
  if (header.kind == DataKind::counts) {
    values +=
        fmt::format(", with {} flat and {} dark frames", summary.flat_frames, summary.dark_frames);
  }
  NamedValues lines{
      {"shape", fmt::format("{} views x {} slice(s) x {} bins, stored as {}", header.views,
                            header.slices, header.bins, summary.axis_order)},
      {"values", values}};
  if (!header.geometry.angles.empty()) {
    const double arc = angular_coverage(header.geometry.angles).arc * 180 / std::numbers::pi;
    lines.push_back(
        {"angles", fmt::format("an arc of {:.4g} degrees, from {}", arc, summary.angle_source)});
  }
  if (const std::optional<Geometry> geometry = complete_geometry(summary)) {
    for (NamedValue& line : describe_geometry(*geometry, header.geometry.length_unit)) {
      lines.push_back(std::move(line));
    }
    if (!header.geometry.center && header.geometry.vectors.empty()) {
      lines.push_back({"axis", "in the middle, unless the data show otherwise; see --center"});
    }
  }
  return lines;
}

std::string describe_summary(const ScanSummary& summary) {
  NamedValues lines{{"format", summary.format}};
  for (const NamedValues& part :
       {array_lines(summary), summary.header ? scan_lines(summary) : NamedValues()}) {
    lines.insert(lines.end(), part.begin(), part.end());
  }
  for (const MissingFlag& missing : summary.missing) {
    lines.push_back({"needs", fmt::format("{}: {}", missing.flag, missing.reason)});
  }
  if (summary.missing.empty()) lines.push_back({"needs", "no further flags"});
  return describe_values(lines);
}

ExitStatus run_info(const InfoArguments& arguments) {
  const ScanSummary summary = summarize_scan(arguments.input, arguments.scan);
  print_result(arguments.json ? to_json(summary, scan_facts(summary)) : describe_summary(summary));
  if (summary.header) std::ranges::for_each(summary.header->warnings, print_warning);
  return ExitStatus::done;
}

}  // namespace

Command info_command() {
  const auto arguments = std::make_shared<InfoArguments>();
  Options options{required_argument("input", arguments->input, "A file, a folder or a pattern"),
                  bind_option("json", arguments->json, as_switch(), "Print JSON")};
  add_options(options, scan_options(arguments->scan, &arguments->find_center));
  return {"info",
          "Show what was understood from a scan, and which flags it still needs.",
          {"ctrecon info scan.h5", "ctrecon info projections/ --angles 0:120:61 --json"},
          options,
          [arguments](const std::string&) { return run_info(*arguments); }};
}

}  // namespace ctrecon

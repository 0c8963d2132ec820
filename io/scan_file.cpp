#include "ctrecon/io/scan_file.hpp"

#include <fmt/core.h>

#include <numbers>

#include "ctrecon/io/formats/raw.hpp"
#include "ctrecon/io/formats/registry.hpp"
#include "ctrecon/io/formats/staged_writer.hpp"
#include "ctrecon/io/scan/angles.hpp"
#include "ctrecon/io/scan/assembly.hpp"
#include "ctrecon/io/scan/named_arrays.hpp"
#include "ctrecon/io/scan/rival_readings.hpp"
#include "ctrecon/io/scan/scan_record.hpp"
#include "ctrecon/io/scan/stored_scan.hpp"
#include "ctrecon/io/scan_summary.hpp"
#include "ctrecon/io/text_file.hpp"
#include "ctrecon/io/vendors/rtk.hpp"
#include "ctrecon/io/vendors/scanners.hpp"
#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

void require_complete(const AssembledScan& scan) {
  std::string reasons;
  for (const MissingFlag& missing : scan.summary.missing) {
    reasons += (reasons.empty() ? "" : "; ") + missing.reason;
  }
  if (!reasons.empty()) throw InputError(reasons);
}

AssembledScan complete(AssembledScan scan, const ScanOptions& options) {
  require_complete(scan);
  settle_readings(scan, options.transforms);
  require_complete(scan);
  return scan;
}

AssembledScan assemble_files(const std::filesystem::path& path, ScanOptions options) {
  if (is_rtk_geometry(options.vectors)) {
    const std::filesystem::path xml = std::exchange(options.vectors, {});
    return assemble(with_rtk_geometry(open_array_file(path, options.raw),
                                      parse_text_file(xml, parse_rtk_geometry), xml),
                    options);
  }
  const std::optional<ArrayFile> described =
      is_given(options.raw) ? std::nullopt : open_scanner_files(path);
  // A user who gives the angles may have converted the frames, and left the description beside
  // them.
  std::error_code error;
  const bool is_used = described && (described->stated.lack.empty() || options.angles.empty() ||
                                     !std::filesystem::is_directory(path, error));
  return assemble(is_used ? *described : open_array_file(path, options.raw), options);
}

AssembledScan assemble_named(std::vector<StoredArray> arrays, ScanOptions options) {
  if (arrays.empty() || arrays.front().name != "sinogram")
    throw InputError("the sinogram is empty");
  ArrayFile file;
  file.arrays = std::move(arrays);
  options.dataset = "sinogram";
  return complete(assemble(file, options), options);
}

OutputHeader scan_output_header(const Scan& scan) {
  const ScanHeader& header = scan.header;
  const Shape shape{header.views, header.slices, header.bins};
  require_element_count(shape, scan.values.size());
  const double spacing = header.geometry.detector_spacing.value_or(1);
  OutputHeader output{.shape = header.slices == 1 ? Shape{header.views, header.bins} : shape,
                      .spacing = {spacing, 1, header.geometry.length_unit},
                      .scan_record = encode_scan_record(header),
                      .flats = scan.flats.empty() ? nullptr : &scan.flats,
                      .darks = scan.darks.empty() ? nullptr : &scan.darks};
  for (const double angle : header.geometry.angles) {
    output.angles.push_back(angle * 180 / std::numbers::pi);
  }
  return output;
}

}  // namespace

std::unique_ptr<ScanSource> open_scan(const std::filesystem::path& path,
                                      const ScanOptions& options) {
  return std::make_unique<StoredScan>(complete(assemble_files(path, options), options));
}

std::unique_ptr<ScanSource> open_named_arrays(std::vector<StoredArray> arrays,
                                              const ScanOptions& options,
                                              const ScanGeometry& stated) {
  AssembledScan scan = assemble_named(std::move(arrays), options);
  ScanGeometry& geometry = scan.summary.header->geometry;
  geometry.length_unit = stated.length_unit;
  geometry.axis_rotation = stated.axis_rotation;
  geometry.former_axis_rotation = stated.former_axis_rotation;
  geometry.scanner_axes = stated.scanner_axes;
  return std::make_unique<StoredScan>(std::move(scan));
}

Scan read_scan(const std::filesystem::path& path, const ScanOptions& options) {
  const std::unique_ptr<ScanSource> source = open_scan(path, options);
  return source->read({0, source->header().slices});
}

ScanSummary summarize_scan(const std::filesystem::path& path, const ScanOptions& options) {
  AssembledScan scan = assemble_files(path, options);
  if (scan.summary.missing.empty()) settle_beam(scan);
  return std::move(scan.summary);
}

std::vector<std::filesystem::path> scan_files(const std::filesystem::path& path,
                                              const ScanOptions& options) {
  // With the kind given, no values are read to find it out.
  ScanOptions with_kind = options;
  with_kind.kind = options.kind.value_or(DataKind::counts);
  return assemble_files(path, with_kind).files;
}

std::vector<double> read_angles(const std::string& range_or_file, std::optional<AngleUnit> unit,
                                std::vector<std::string>* warnings) {
  const AngleList angles = given_angles(range_or_file, {});
  if (angles.values.empty())
    throw InputError(fmt::format("--angles {} holds 0 angles", range_or_file));
  std::vector<std::string> unwanted;
  return to_radians(angles, unit, warnings != nullptr ? *warnings : unwanted);
}

Scan assemble_scan(ScanArrays arrays, const ScanOptions& options) {
  std::vector<StoredArray> named;
  const auto add = [&](const char* name, const void* values, const Shape& shape, ElementType type) {
    if (element_count(shape) == 0) return;
    named.push_back(array_in_memory(values, shape, type));
    named.back().name = name;
  };
  add("sinogram", arrays.values.data(), arrays.values.shape(), float32_type);
  add("angles", arrays.angles.data(), {std::ssize(arrays.angles)}, float64_type);
  add("flats", arrays.flats.data(), arrays.flats.shape(), float32_type);
  add("darks", arrays.darks.data(), arrays.darks.shape(), float32_type);
  const AssembledScan assembled = assemble_named(std::move(named), options);

  const ScanHeader& header = *assembled.summary.header;
  const IndexRange slices{0, header.slices};
  Scan scan{header, {}, read_frames(assembled.flats, slices), read_frames(assembled.darks, slices)};
  if (const FrameAxes axes = assembled.projections.axes;
      axes.frame < axes.bin && (axes.slice == FrameAxes::absent || axes.frame < axes.slice)) {
    scan.values = std::move(arrays.values);
    scan.values.reshape({header.views, header.slices, header.bins});
  } else {
    scan.values = read_frames({assembled.projections}, slices);
  }
  return scan;
}

void write_scan(const std::filesystem::path& path, const Scan& scan) {
  const OutputHeader header = scan_output_header(scan);
  if (output_format(path).open == nullptr)
    throw InputError(
        fmt::format("cannot write {}: a scan needs a format that ctrecon reads, such as .h5",
                    display_name(path)));
  const ScanSupport support = output_format(path).scan_support;
  if ((header.flats != nullptr || header.darks != nullptr) &&
      support != ScanSupport::geometry_and_flats) {
    throw InputError(
        fmt::format("cannot write {}: flats and darks need .h5 or .mat", display_name(path)));
  }
  StagedWriter writer(path, header);
  writer.append(scan.values);
  if (support == ScanSupport::values_only) {
    write_file(sidecar_path(writer.staged_path()), header.scan_record + '\n');
  }
  writer.commit();
}

}  // namespace ctrecon

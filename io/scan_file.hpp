#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>

#include "ctrecon/core/ct/scan.hpp"

namespace ctrecon {

enum class AngleUnit { degrees, radians };
enum class Layout { views_first, bins_first };

/// What the user says about a scan. Whatever is set overrides the file.
struct ScanOptions {
  std::string angles;  ///< "START:STOP:COUNT" or a file's path.
  std::optional<AngleUnit> angle_unit;
  std::optional<Layout> layout;
  std::optional<DataKind> kind;
  std::string dataset;
  std::string flat;  ///< A file, folder or pattern.
  std::string dark;
  std::optional<Convention> convention;
  std::optional<Beam> beam;
  std::optional<double> center;
  std::optional<Index> size;
  std::optional<double> pixel_size;
  std::optional<double> detector_spacing;
  std::optional<double> source_origin;
  std::optional<double> source_detector;
};

/// Opens a file, a folder or a pattern of projections, without reading the values yet.
std::unique_ptr<ScanSource> open_scan(const std::filesystem::path& path,
                                      const ScanOptions& options = {});

/// The whole scan in memory.
Scan read_scan(const std::filesystem::path& path, const ScanOptions& options = {});

/// Writes the values with their geometry, so that `open_scan` needs no options to read them.
void write_scan(const std::filesystem::path& path, const Scan& scan);

}  // namespace ctrecon

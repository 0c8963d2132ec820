#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "ctrecon/io/report/value.hpp"
#include "ctrecon/io/scan_file.hpp"

namespace ctrecon {

struct ArraySummary {
  std::string name;  ///< Empty in formats that hold one array.
  Shape shape;
  std::string type;
  std::string role;     ///< "projections", "flats", "darks", "angles", "frame keys" or empty.
  std::string problem;  ///< Why it cannot be read, or empty.
};

struct MissingFlag {
  std::string flag;    ///< For example "--angles".
  std::string reason;  ///< A whole message, which names the flag.
};

/// What was understood of an input that need not be a complete scan.
struct ScanSummary {
  std::string format;
  std::vector<ArraySummary> arrays;
  std::optional<ScanHeader> header;  ///< Unset while the projections are not known.
  std::string axis_order;            ///< As stored, for example "(bin, view)".
  std::string angle_source;
  Index flat_frames = 0;
  Index dark_frames = 0;
  std::vector<MissingFlag> missing;  ///< `open_scan` succeeds if this is empty.
  bool has_reversed_rows = false;    ///< The header is of frames that are read from their last row.
};

/// Throws InputError only if the input cannot be read, or holds nothing that could be a scan.
ScanSummary summarize_scan(const std::filesystem::path& path, const ScanOptions& options = {});

/// The summary as versioned JSON, with `facts` among its members.
std::string to_json(const ScanSummary& summary, const NamedValues& facts);

}  // namespace ctrecon

#pragma once

#include <filesystem>
#include <vector>

#include "ctrecon/io/formats/format.hpp"
#include "ctrecon/io/scan/frame_stack.hpp"
#include "ctrecon/io/scan_summary.hpp"

namespace ctrecon {

/// A scan put together from the arrays of a file and the user's options, as far as they reach.
struct AssembledScan {
  ScanSummary summary;
  FrameStack projections;
  std::vector<FrameStack> flats;
  std::vector<FrameStack> darks;
  std::vector<std::filesystem::path> files;
  RivalReadings rivals;
};

/// Notes in the summary what an array of the file is used for.
inline void set_role(ScanSummary& summary, const ArrayFile& file, const StoredArray& array,
                     const char* role) {
  summary.arrays[&array - file.arrays.data()].role = role;
}

AssembledScan assemble(const ArrayFile& file, const ScanOptions& options);

}  // namespace ctrecon

#pragma once

#include <tiffio.h>

#include <filesystem>
#include <memory>
#include <string>

#include "ctrecon/io/formats/format.hpp"

namespace ctrecon {

/// A file opened with libtiff, whose messages are kept rather than printed. ITK's reader and writer
/// would hold a whole stack.
class TiffFile {
 public:
  /// `mode` as for TIFFOpen. Null, with `error` set, if that fails.
  TiffFile(const std::filesystem::path& path, const char* mode);
  TiffFile(const TiffFile&) = delete;
  TiffFile& operator=(const TiffFile&) = delete;
  ~TiffFile();

  operator TIFF*() const { return tiff_; }

  /// The first error so far, or nothing.
  const std::string& error() const { return error_; }

 private:
  std::string error_;
  TIFF* tiff_;
};

/// Float pages with ImageJ's calibration; BigTIFF when a classic file could not hold them.
std::unique_ptr<SliceWriter> stream_tiff(const std::filesystem::path& path,
                                         const OutputHeader& header);

/// The same, with more lines of KEY=VALUE in the description.
std::unique_ptr<SliceWriter> stream_tiff_with(const std::filesystem::path& path,
                                              const OutputHeader& header, const std::string& lines);

}  // namespace ctrecon

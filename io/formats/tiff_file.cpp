#include "ctrecon/io/formats/tiff_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>

#include "ctrecon/io/binary_file.hpp"

namespace ctrecon {
namespace {

int keep_tiff_error(TIFF* /*tiff*/, void* kept, const char* /*module*/, const char* format,
                    va_list arguments) {
  if (auto* error = static_cast<std::string*>(kept); error != nullptr && error->empty()) {
    std::array<char, 200> text{};
    std::vsnprintf(text.data(), text.size(), format, arguments);
    *error = text.data();
  }
  return 1;
}

/// There is no "images" entry: it would tell ImageJ that the pages lie back to back.
std::string imagej_description(const OutputHeader& header) {
  std::string text = "ImageJ=1.11a\n";
  if (header.shape.size() == 3) {
    text += fmt::format("slices={}\nspacing={}\n", header.shape[0], header.spacing.slice);
  }
  text += fmt::format("unit={}\n", header.spacing.unit.empty() ? "pixel" : header.spacing.unit);
  if (!header.scan_record.empty())
    text += fmt::format("{}={}\n", scan_record_name, header.scan_record);
  return text;
}

bool needs_bigtiff(const OutputHeader& header) {
  const Shape shape = as_volume_shape(header.shape);
  const Index page = shape[1] * (shape[2] * float32_type.bytes + 8) + 512;
  return shape[0] * page + std::ssize(header.scan_record) > Index{4'200'000'000};
}

class TiffWriter final : public SliceWriter {
 public:
  TiffWriter(std::filesystem::path path, const OutputHeader& header, const std::string& lines)
      : path_(std::move(path)),
        shape_(as_volume_shape(header.shape)),
        resolution_(1 / header.spacing.pixel),
        description_(imagej_description(header) + lines),
        tiff_(path_, needs_bigtiff(header) ? "w8" : "w") {
    check(tiff_ != nullptr);
  }

  void append(std::span<const float> slices) override {
    const Index pixels = shape_[1] * shape_[2];
    for (; !slices.empty(); slices = slices.subspan(pixels)) write_page(slices.first(pixels));
  }

  void finish() override { check(TIFFFlush(tiff_) == 1); }

 private:
  void check(bool succeeded) const {
    if (!succeeded) fail_to_write(path_, errno != 0 ? std::strerror(errno) : tiff_.error());
  }

  void write_page(std::span<const float> page) {
    const Index strip_rows = std::clamp<Index>((1 << 14) / shape_[2], 1, shape_[1]);
    for (const auto& [tag, value] : std::initializer_list<std::pair<ttag_t, Index>>{
             {TIFFTAG_IMAGEWIDTH, shape_[2]},
             {TIFFTAG_IMAGELENGTH, shape_[1]},
             {TIFFTAG_BITSPERSAMPLE, 32},
             {TIFFTAG_SAMPLESPERPIXEL, 1},
             {TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_IEEEFP},
             {TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK},
             {TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG},
             {TIFFTAG_ROWSPERSTRIP, strip_rows},
             {TIFFTAG_RESOLUTIONUNIT, RESUNIT_NONE}}) {
      TIFFSetField(tiff_, tag, static_cast<std::uint32_t>(value));
    }
    TIFFSetField(tiff_, TIFFTAG_XRESOLUTION, resolution_);
    TIFFSetField(tiff_, TIFFTAG_YRESOLUTION, resolution_);
    if (!description_.empty()) {
      TIFFSetField(tiff_, TIFFTAG_IMAGEDESCRIPTION, std::exchange(description_, {}).c_str());
    }
    errno = 0;
    // Each directory goes before its page. With them after, tifffile takes a stack of two pages for
    // ImageJ's back-to-back layout, and reads the second from the wrong place.
    check(TIFFCheckpointDirectory(tiff_) == 1);
    for (std::uint32_t strip = 0; !page.empty(); ++strip) {
      const std::span<const float> rows =
          page.first(std::min(strip_rows * shape_[2], std::ssize(page)));
      // A raw strip is only read from.
      check(TIFFWriteRawStrip(tiff_, strip, const_cast<float*>(rows.data()), rows.size_bytes()) >=
            0);
      page = page.subspan(rows.size());
    }
    check(TIFFWriteDirectory(tiff_) == 1);
  }

  std::filesystem::path path_;
  Shape shape_;
  double resolution_;
  std::string description_;
  TiffFile tiff_;
};

}  // namespace

TiffFile::TiffFile(const std::filesystem::path& path, const char* mode) {
  TIFFOpenOptions* options = TIFFOpenOptionsAlloc();
  TIFFOpenOptionsSetErrorHandlerExtR(options, keep_tiff_error, &error_);
  TIFFOpenOptionsSetWarningHandlerExtR(options, keep_tiff_error, nullptr);
  tiff_ = TIFFOpenExt(path.c_str(), mode, options);
  TIFFOpenOptionsFree(options);
}

TiffFile::~TiffFile() {
  if (tiff_ != nullptr) TIFFClose(tiff_);
}

std::unique_ptr<SliceWriter> stream_tiff(const std::filesystem::path& path,
                                         const OutputHeader& header) {
  return stream_tiff_with(path, header, "");
}

std::unique_ptr<SliceWriter> stream_tiff_with(const std::filesystem::path& path,
                                              const OutputHeader& header,
                                              const std::string& lines) {
  return std::make_unique<TiffWriter>(path, header, lines);
}

}  // namespace ctrecon

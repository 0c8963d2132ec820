// A folder with one TIFF file for each slice.

#include <fmt/core.h>

#include <cmath>

#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/formats/earlier_outputs.hpp"
#include "ctrecon/io/formats/tiff_description.hpp"
#include "ctrecon/io/formats/tiff_file.hpp"
#include "ctrecon/io/limits.hpp"

namespace ctrecon {
namespace {

std::string slice_file_name(Index number, std::size_t digits) {
  return fmt::format("slice_{:0{}}.tif", number, digits);
}

class TiffFolderWriter final : public SliceWriter {
 public:
  TiffFolderWriter(std::filesystem::path folder, OutputHeader header)
      : folder_(std::move(folder)), page_(std::move(header)) {
    const Shape shape = as_volume_shape(page_.shape);
    digits_ = std::max<std::size_t>(std::to_string(shape[0] - 1).size(), 4);
    count_line_ = fmt::format("ctrecon_slices={}\n", shape[0]);
    // With a first axis, each file also tells the distance between the slices.
    page_.shape = {1, shape[1], shape[2]};
    std::error_code error;
    std::filesystem::create_directory(folder_, error);
    if (error) fail_to_write(folder_, error.message());
  }

  void append(std::span<const float> slices) override {
    for (const Index pixels = element_count(page_.shape); !slices.empty();
         slices = slices.subspan(pixels)) {
      const auto file =
          stream_tiff_with(folder_ / slice_file_name(written_++, digits_), page_, count_line_);
      file->append(slices.first(pixels));
      file->finish();
    }
  }

  void finish() override {}

 private:
  std::filesystem::path folder_;
  OutputHeader page_;
  std::size_t digits_;
  std::string count_line_;
  Index written_ = 0;
};

/// Empty if it is no TIFF file.
std::string description_in(const std::filesystem::path& path) {
  if (std::error_code error; !std::filesystem::is_regular_file(path, error)) return {};
  const TiffFile tiff(path, "rm");
  const char* text = nullptr;
  if (tiff != nullptr) TIFFGetField(tiff, TIFFTAG_IMAGEDESCRIPTION, &text);
  return text == nullptr ? "" : text;
}

}  // namespace

PathSet own_tiff_slices(const std::filesystem::path& folder) {
  PathSet own;
  for (std::size_t digits = 4; digits <= 8 && own.empty(); ++digits) {
    const std::string first = description_in(folder / slice_file_name(0, digits));
    const TiffDescription description(first);
    // ImageJ and tifffile write other entries than these.
    if (!first.starts_with(fmt::format("ImageJ=1.11a\nslices=1\nspacing={}\nunit={}\n",
                                       description.entry("spacing"), description.entry("unit"))))
      continue;
    // The slices of earlier releases state no count, and end at the first gap.
    const std::optional<double> count = description.number("ctrecon_slices");
    for (Index number = 0;
         static_cast<double>(number) < count.value_or(HUGE_VAL) && number < limits::extent;
         ++number) {
      const std::string name = slice_file_name(number, digits);
      if (description_in(folder / name) == first) {
        own.insert(name);
      } else if (!count) {
        break;
      }
    }
  }
  return own;
}

Format tiff_folder_format() {
  return {.name = "TIFF files", .extensions = {}, .stream = make_slice_writer<TiffFolderWriter>};
}

}  // namespace ctrecon

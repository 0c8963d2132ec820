// A folder with one TIFF file for each slice.

#include <fmt/core.h>

#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/formats/tiff_file.hpp"

namespace ctrecon {
namespace {

class TiffFolderWriter final : public SliceWriter {
 public:
  TiffFolderWriter(std::filesystem::path folder, OutputHeader header)
      : folder_(std::move(folder)), page_(std::move(header)) {
    const Shape shape = as_volume_shape(page_.shape);
    digits_ = std::max<std::size_t>(std::to_string(shape[0] - 1).size(), 4);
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
          stream_tiff(folder_ / fmt::format("slice_{:0{}}.tif", written_++, digits_), page_);
      file->append(slices.first(pixels));
      file->finish();
    }
  }

  void finish() override {}

 private:
  std::filesystem::path folder_;
  OutputHeader page_;
  std::size_t digits_;
  Index written_ = 0;
};

bool is_slice_file(const std::filesystem::path& name) {
  const std::string stem = name.stem();
  return !name.has_parent_path() && name.extension() == ".tif" && stem.starts_with("slice_") &&
         stem.find_first_not_of("0123456789", 6) == std::string::npos;
}

}  // namespace

Format tiff_folder_format() {
  return {.name = "TIFF files",
          .extensions = {},
          .stream = make_slice_writer<TiffFolderWriter>,
          .owns_entry = is_slice_file};
}

}  // namespace ctrecon

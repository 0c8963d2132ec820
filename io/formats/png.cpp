// libpng directly: ITK cannot encode into memory, and rescales images of under 8 bits.

#include "ctrecon/io/formats/png.hpp"

#include <fmt/core.h>
#include <png.h>

#include <algorithm>
#include <cmath>
#include <cstring>

#include "ctrecon/io/atomic_file.hpp"
#include "ctrecon/io/binary_file.hpp"
#include "ctrecon/io/formats/format.hpp"
#include "ctrecon/io/limits.hpp"
#include "ctrecon/io/preview.hpp"

namespace ctrecon {
namespace {

void ignore_png_warning(png_structp /*png*/, png_const_charp /*message*/) {}

void on_png_error(png_structp png, png_const_charp message) {
  *static_cast<std::string*>(png_get_error_ptr(png)) = message;
  png_longjmp(png, 1);
}

/// libpng reports errors by longjmp, so `calls` must create nothing that needs destroying.
template <class Calls>
bool png_succeeds(png_structp png, const Calls& calls) {
  if (setjmp(png_jmpbuf(png)) != 0) return false;
  calls();
  return true;
}

class PngReader {
 public:
  explicit PngReader(const std::filesystem::path& path)
      : file_(path), bytes_(read_all(file_)), unread_(bytes_), state_(&error_) {
    png_set_read_fn(state_.png, &unread_, take_bytes);
    run([&] {
      png_read_info(state_.png, state_.info);
      png_set_packing(state_.png);
      png_set_strip_alpha(state_.png);
      if (png_get_color_type(state_.png, state_.info) == PNG_COLOR_TYPE_PALETTE) {
        png_set_palette_to_rgb(state_.png);
      }
      png_set_interlace_handling(state_.png);
      png_read_update_info(state_.png, state_.info);
    });
    if (element_count(shape()) / 8 > file_.size() * limits::deflate_expansion) {
      fail_to_read(path,
                   fmt::format("it is too short for the {} pixels it claims", to_string(shape())));
    }
  }

  Shape shape() const {
    return {png_get_image_height(state_.png, state_.info),
            png_get_image_width(state_.png, state_.info)};
  }

  ElementType type() const {
    return {NumberKind::unsigned_integer, png_get_bit_depth(state_.png, state_.info) / 8, true};
  }

  /// Grey pictures are often saved with three equal channels; those count as grey.
  void read(std::span<std::byte> grey) {
    const Index sample = type().bytes;
    const Index channels = png_get_channels(state_.png, state_.info);
    require_memory(std::ssize(grey) * channels, display_name(file_.path()));
    std::vector<png_byte> pixels(grey.size() * channels);
    std::vector<png_bytep> rows(shape()[0]);
    for (std::size_t i = 0; i < rows.size(); ++i)
      rows[i] = &pixels[pixels.size() / rows.size() * i];
    run([&] {
      png_read_image(state_.png, rows.data());
      png_read_end(state_.png, nullptr);
    });
    for (Index at = 0; at < std::ssize(grey); at += sample) {
      const png_byte* pixel = &pixels[at * channels];
      if (!std::equal(pixel + sample, pixel + channels * sample, pixel)) {
        fail_to_read(file_.path(), colour_problem);
      }
      std::memcpy(&grey[at], pixel, sample);
    }
  }

 private:
  struct State {
    explicit State(std::string* error)
        : png(png_create_read_struct(PNG_LIBPNG_VER_STRING, error, on_png_error,
                                     ignore_png_warning)),
          info(png_create_info_struct(png)) {
      if (info == nullptr) throw std::bad_alloc();
    }
    State(const State&) = delete;
    State& operator=(const State&) = delete;
    ~State() { png_destroy_read_struct(&png, &info, nullptr); }

    png_structp png;
    png_infop info;
  };

  static std::string read_all(const InputFile& file) {
    require_memory(file.size(), display_name(file.path()));
    std::string bytes = file.head(file.size());
    if (bytes.rfind("IEND") == std::string::npos) {
      fail_to_read(file.path(), "it is truncated, or is no PNG file; copy it again");
    }
    return bytes;
  }

  static void take_bytes(png_structp png, png_bytep bytes, std::size_t count) {
    auto& unread = *static_cast<std::string_view*>(png_get_io_ptr(png));
    if (count > unread.size()) png_error(png, "it ends early");
    std::memcpy(bytes, unread.data(), count);
    unread.remove_prefix(count);
  }

  template <class Calls>
  void run(const Calls& calls) {
    if (png_succeeds(state_.png, calls)) return;
    fail_to_read(file_.path(), fmt::format("it is a damaged PNG file ({})", error_));
  }

  InputFile file_;
  std::string bytes_;
  std::string_view unread_;
  std::string error_;
  State state_;
};

ArrayFile open_png(const std::filesystem::path& path) {
  const PngReader reader(path);
  return {.arrays = {array_loaded_whole(path, reader.shape(), reader.type(),
                                        [path](auto bytes) { PngReader(path).read(bytes); })},
          .warnings = {"a PNG holds grey levels, so the scale of the values is arbitrary"}};
}

bool is_grey_level(float value) { return value >= 0 && value <= 255 && value == std::floor(value); }

/// Labels are stored as they are, in the fewest bits, which viewers stretch to white.
void write_png(const std::filesystem::path& path, const OutputHeader& header,
               const Array<float>& values) {
  if (!std::ranges::all_of(values, is_grey_level)) {
    write_preview(path, values);
    return;
  }
  const std::vector<std::uint8_t> labels(values.begin(), values.end());
  const unsigned bits = std::bit_width(std::ranges::max(labels));
  write_file(path, encode_png(labels, header.shape.back(), static_cast<int>(std::bit_ceil(bits))));
}

}  // namespace

std::string encode_png(std::span<const std::uint8_t> pixels, Index cols, int bit_depth) {
  std::string bytes;
  std::string error;
  const auto append = [](png_structp png, png_bytep data, std::size_t count) {
    static_cast<std::string*>(png_get_io_ptr(png))->append(data, data + count);
  };
  png_structp png =
      png_create_write_struct(PNG_LIBPNG_VER_STRING, &error, on_png_error, ignore_png_warning);
  png_infop info = png_create_info_struct(png);
  if (info == nullptr) throw std::bad_alloc();
  const bool written = png_succeeds(png, [&] {
    const Index rows = std::ssize(pixels) / cols;
    png_set_write_fn(png, &bytes, append, [](png_structp) {});
    png_set_IHDR(png, info, cols, rows, bit_depth, PNG_COLOR_TYPE_GRAY, PNG_INTERLACE_NONE,
                 PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    png_write_info(png, info);
    png_set_packing(png);
    for (Index row = 0; row < rows; ++row) png_write_row(png, &pixels[row * cols]);
    png_write_end(png, nullptr);
  });
  png_destroy_write_struct(&png, &info);
  if (!written) throw std::runtime_error("cannot encode a PNG: " + error);
  return bytes;
}

Format png_format() {
  return {.name = "PNG",
          .extensions = {".png"},
          .signatures = {"\x89PNG"},
          .open = open_png,
          .write_whole = write_png,
          .output_problem = single_slice_problem};
}

}  // namespace ctrecon

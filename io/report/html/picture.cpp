#include "ctrecon/io/report/html/picture.hpp"

#include <zlib.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <new>

#include "ctrecon/io/preview.hpp"
#include "ctrecon/io/report/report.hpp"

namespace ctrecon {
namespace {

using PictureBytes = std::vector<std::uint8_t>;

/// The means of blocks, in which values that are not finite count as 0.
Array<float> block_means(const Array<float>& values, Index height, Index width) {
  Array<float> means({(values.extent(0) - 1) / height + 1, (values.extent(1) - 1) / width + 1});
  for (Index row = 0; row < values.extent(0); ++row) {
    const Index rows = std::min(height, values.extent(0) - row / height * height);
    for (Index col = 0; col < values.extent(1); ++col) {
      const Index cols = std::min(width, values.extent(1) - col / width * width);
      const float value = values(row, col);
      if (std::isfinite(value)) means(row / height, col / width) += value / (rows * cols);
    }
  }
  return means;
}

/// The 16-bit differences between neighbours, with the sign in the lowest bit, as all low bytes and
/// then all high bytes. In this form they compress well.
PictureBytes difference_planes(const Array<float>& values, double offset, double step) {
  PictureBytes planes(2 * values.size());
  long previous = 0;
  for (Index i = 0; i < values.size(); ++i) {
    const long level = std::lround((values[i] - offset) / step);
    const int change = static_cast<std::int16_t>(level - previous);
    const int folded = change < 0 ? -2 * change - 1 : 2 * change;
    planes[i] = static_cast<std::uint8_t>(folded);
    planes[values.size() + i] = static_cast<std::uint8_t>(folded >> 8);
    previous = level;
  }
  return planes;
}

PictureBytes zlib_stream(const PictureBytes& bytes) {
  uLongf size = compressBound(bytes.size());
  PictureBytes packed(size);
  if (compress(packed.data(), &size, bytes.data(), bytes.size()) != Z_OK) throw std::bad_alloc();
  packed.resize(size);
  return packed;
}

/// Without the padding, which browsers do not need.
std::string base64_text(const PictureBytes& bytes) {
  constexpr std::string_view digits =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text;
  unsigned pending = 0;
  int bits = 0;
  for (const std::uint8_t byte : bytes) {
    pending = pending << 8 | byte;
    for (bits += 8; bits >= 6; bits -= 6) text += digits[pending >> (bits - 6) & 63];
  }
  if (bits > 0) text += digits[pending << (6 - bits) & 63];
  return text;
}

}  // namespace

std::string picture_json(const Array<float>& values, PictureDetail detail) {
  const Index row_bin = (values.extent(0) - 1) / detail.max_side + 1;
  const Index col_bin = (values.extent(1) - 1) / detail.max_side + 1;
  const Array<float> binned = block_means(values, row_bin, col_bin);
  const DisplayWindow window = robust_window(binned);
  const auto [lowest, highest] = std::ranges::minmax(binned);
  const double range = static_cast<double>(highest) - lowest;
  const double step = std::max((window.high - window.low) / detail.levels, range / 65534);
  // Zero falls on a level, so that an exact zero is shown as one.
  const double offset = std::floor(lowest / step) * step;
  return to_json(
      NamedValues{{"rows", binned.extent(0)},
                  {"cols", binned.extent(1)},
                  {"row_bin", row_bin},
                  {"col_bin", col_bin},
                  {"low", range > 0 ? window.low : lowest},
                  {"high", range > 0 ? window.high : highest},
                  {"offset", offset},
                  {"step", step},
                  {"data", base64_text(zlib_stream(difference_planes(binned, offset, step)))}});
}

}  // namespace ctrecon

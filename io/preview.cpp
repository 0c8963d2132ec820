#include "ctrecon/io/preview.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "ctrecon/io/atomic_file.hpp"
#include "ctrecon/io/formats/png.hpp"

namespace ctrecon {

DisplayWindow robust_window(std::span<const float> values) {
  std::vector<float> finite;
  std::ranges::copy_if(values, std::back_inserter(finite),
                       [](float v) { return std::isfinite(v); });
  if (finite.empty()) return {};
  const auto ranked = [&](Index rank) {
    std::ranges::nth_element(finite, finite.begin() + rank);
    return static_cast<double>(finite[rank]);
  };
  // An object may be smaller than the tails, and then only the extremes show it.
  for (const Index tail : {std::ssize(finite) / 500, Index{0}}) {
    const DisplayWindow window{ranked(tail), ranked(std::ssize(finite) - 1 - tail)};
    if (window.high > window.low) return window;
  }
  const double only = finite[0];
  return only > 0 ? DisplayWindow{0, only} : DisplayWindow{only, 1};
}

std::string encode_preview(const Array<float>& image, std::optional<DisplayWindow> window) {
  const Shape shape = as_volume_shape(image.shape());
  const Index pixels = shape[1] * shape[2];
  const std::span<const float> slice(image.data() + shape[0] / 2 * pixels, pixels);
  const DisplayWindow shown = window ? *window : robust_window(slice);
  std::vector<std::uint8_t> grey(pixels);
  std::ranges::transform(slice, grey.begin(), [&](float value) {
    const double level = (value - shown.low) / (shown.high - shown.low);
    return static_cast<std::uint8_t>(level > 0 ? std::lround(255 * std::min(level, 1.0)) : 0);
  });
  return encode_png(grey, shape[2]);
}

void write_preview(const std::filesystem::path& path, const Array<float>& image,
                   std::optional<DisplayWindow> window) {
  write_file(path, encode_preview(image, window));
}

}  // namespace ctrecon

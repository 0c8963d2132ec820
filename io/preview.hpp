#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string>

#include "ctrecon/operators/array.hpp"

namespace ctrecon {

/// The values shown as black and as white.
struct DisplayWindow {
  double low = 0;
  double high = 1;
};

/// A window that a few outliers do not widen, with high > low. Ignores NaN and infinity.
DisplayWindow robust_window(std::span<const float> values);

/// An 8-bit grey PNG of a (row, col) image, or of the middle slice of a volume.
/// The default window is the robust one of what is shown.
std::string encode_preview(const Array<float>& image,
                           std::optional<DisplayWindow> window = std::nullopt);

/// Writes that PNG, whole or not at all.
void write_preview(const std::filesystem::path& path, const Array<float>& image,
                   std::optional<DisplayWindow> window = std::nullopt);

}  // namespace ctrecon

#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "ctrecon/operators/array.hpp"

namespace ctrecon {

/// Channels take turns through a stack, each for `run` frames.
struct TiffChannels {
  Index count = 1;
  Index run = 1;
};

/// What ImageJ, OME and tifffile keep in a TIFF file's description.
class TiffDescription {
 public:
  explicit TiffDescription(std::string text) : text_(std::move(text)) {}

  /// Of ImageJ's lines of KEY=VALUE. Empty if there is none.
  std::string entry(std::string_view key) const;
  std::optional<double> number(std::string_view key) const;

  /// The shape of the array that tifffile was given. Empty if there is none.
  Shape shape() const;

  /// Whether tifffile described the first page alone.
  bool is_truncated() const;

  /// ImageJ's function from stored whole numbers to values, or null. Throws InputError if it is one
  /// that cannot be applied.
  std::function<double(double)> calibration() const;

  /// Of a stack of that many frames, as ImageJ or OME describe it.
  TiffChannels channels(Index frames) const;

 private:
  std::string text_;
};

}  // namespace ctrecon

#pragma once

#include <filesystem>
#include <memory>
#include <optional>

#include "ctrecon/core/ct/metrics.hpp"
#include "ctrecon/io/image_file.hpp"

namespace ctrecon {

/// Those slices of an image. Throws InputError, naming `path`, if one value is NaN or infinite.
Array<float> read_finite_slices(ImageSource& source, IndexRange slices,
                                const std::filesystem::path& path);

/// Scores an image against one in a file, with neither in memory whole.
class ReferenceFile {
 public:
  /// Reads the image once, to check it and to find its range unless that is given. Throws
  /// InputError, calling it `name`, unless it has the image's (slice, row, col) shape.
  ReferenceFile(std::unique_ptr<ImageSource> source, std::filesystem::path name,
                const Shape& image_shape, std::optional<double> range = std::nullopt);

  /// Throws InputError unless it has this (slice, row, col) shape.
  void require_shape(const Shape& image_shape) const;

  Array<float> read(IndexRange slices);

  /// Takes the image's (slice, row, col) values from slice `first` on.
  void score(Index first, const Array<float>& slices);
  Metrics metrics() const { return metrics_.result(); }

 private:
  std::filesystem::path path_;
  std::unique_ptr<ImageSource> source_;
  MetricsAccumulator metrics_{1};
};

}  // namespace ctrecon

#include "ctrecon/app/reference_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "ctrecon/operators/error.hpp"

namespace ctrecon {

Array<float> read_finite_slices(ImageSource& source, IndexRange slices,
                                const std::filesystem::path& path) {
  Array<float> values = source.read(slices);
  if (!std::ranges::all_of(values, [](float value) { return std::isfinite(value); })) {
    throw InputError(
        fmt::format("{} holds NaN or infinity, so no error can be measured", path.string()));
  }
  return values;
}

ReferenceFile::ReferenceFile(std::unique_ptr<ImageSource> source, std::filesystem::path name,
                             const Shape& image_shape, std::optional<double> range)
    : path_(std::move(name)), source_(std::move(source)) {
  require_shape(image_shape);
  ValueRange found;
  for (Index slice = 0; slice < image_shape[0]; ++slice) found.add(read({slice, slice + 1}));
  metrics_ = MetricsAccumulator(range.value_or(found.width()));
}

void ReferenceFile::require_shape(const Shape& image_shape) const {
  if (source_->shape() == image_shape) return;
  throw InputError(
      fmt::format("the reference {} is {} but the image is {} (slices, rows, columns); --size "
                  "and --slices set an image's shape",
                  path_.string(), to_string(source_->shape()), to_string(image_shape)));
}

Array<float> ReferenceFile::read(IndexRange slices) {
  return read_finite_slices(*source_, slices, path_);
}

void ReferenceFile::score(Index first, const Array<float>& slices) {
  metrics_.add(slices, read({first, first + slices.extent(0)}));
}

}  // namespace ctrecon

#include "ctrecon/core/ct/model/pixel_bounds.hpp"

#include <algorithm>

#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {

PixelBounds::PixelBounds(const Shape& shape, const Bounds& bounds)
    : shape_(shape),
      lower_({1, 1, shape[2]}, static_cast<float>(bounds.lower)),
      upper_({1, 1, shape[2]}, static_cast<float>(bounds.upper)),
      is_empty_(shape[0]),
      zeros_(shape[2]) {}

PixelBounds::Row PixelBounds::row(Index line) const {
  // The usual cases avoid the divisions, which take as long as clamping a short row.
  if (has_empty_ && is_empty_[line / shape_[1]]) return {zeros_.data(), zeros_.data()};
  Index first = lower_.size() == shape_[2] ? 0 : line * shape_[2];
  if (first >= lower_.size()) first %= lower_.size();
  return {&lower_[first], &upper_[first]};
}

void PixelBounds::expand(Index slices) {
  const Shape shape{slices, shape_[1], shape_[2]};
  if (lower_.shape() == shape) return;
  lower_ = tiled(lower_, shape);
  upper_ = tiled(upper_, shape);
}

bool PixelBounds::keep_empty(Index slice) {
  for (Index line = slice * shape_[1]; line < (slice + 1) * shape_[1]; ++line) {
    const auto [lower, upper] = row(line);
    for (Index col = 0; col < shape_[2]; ++col) {
      if (lower[col] > 0 || upper[col] < 0) return false;
    }
  }
  is_empty_[slice] = has_empty_ = true;
  return true;
}

PixelBounds PixelBounds::coarser() const {
  PixelBounds coarse({shape_[0], (shape_[1] + 1) / 2, (shape_[2] + 1) / 2}, {});
  coarse.lower_ = coarsen(lower_);
  coarse.upper_ = coarsen(upper_);
  coarse.is_empty_ = is_empty_;
  coarse.has_empty_ = has_empty_;
  return coarse;
}

PixelBounds PixelBounds::with_merged_slices() const {
  PixelBounds merged({(shape_[0] + 1) / 2, shape_[1], shape_[2]}, {});
  merged.lower_ = merge_pairs(lower_, 0);
  merged.upper_ = merge_pairs(upper_, 0);
  for (Index slice = 0; slice < merged.shape_[0]; ++slice)
    merged.is_empty_[slice] =
        is_empty_[2 * slice] && is_empty_[std::min(2 * slice + 1, shape_[0] - 1)];
  merged.has_empty_ = has_empty_;
  return merged;
}

PixelBounds PixelBounds::with_slices(IndexRange slices) const {
  PixelBounds part({slices.size(), shape_[1], shape_[2]}, {});
  const IndexRange stored = differs_by_slice() ? slices : IndexRange{0, 1};
  part.lower_ = part_along(lower_, 0, stored);
  part.upper_ = part_along(upper_, 0, stored);
  part.is_empty_ = {is_empty_.begin() + slices.first, is_empty_.begin() + slices.last};
  part.has_empty_ = has_empty_;
  return part;
}

PixelBounds PixelBounds::within(const Window& window) const {
  PixelBounds part({shape_[0], window.rows.size(), window.cols.size()}, {});
  const Window stored{lower_.extent(1) > 1 ? window.rows : IndexRange{0, 1}, window.cols};
  part.lower_ = cropped_to(stored, lower_);
  part.upper_ = cropped_to(stored, upper_);
  part.is_empty_ = is_empty_;
  part.has_empty_ = has_empty_;
  return part;
}

bool PixelBounds::has_floor_of_zero() const {
  return std::ranges::all_of(lower_, [](float lower) { return lower == 0; });
}

void PixelBounds::project(std::span<float> image) const {
  for_each_part(std::ssize(image), granule(), [&](IndexRange part) { project_part(part, image); });
}

void PixelBounds::project_part(IndexRange part, std::span<float> image) const {
  const Index cols = shape_[2];
  for (Index line = part.first / cols; line < part.last / cols; ++line) {
    for_each_in_range({0, cols}, [x = &image[line * cols], limits = row(line)](Index i) {
      x[i] = clamped(x[i], limits.lower[i], limits.upper[i]);
    });
  }
}

Array<float> tiled(const Array<float>& pattern, const Shape& shape) {
  Array<float> result(shape);
  for (Index i = 0; i < result.size(); i += pattern.size()) {
    std::copy(pattern.begin(), pattern.end(), result.begin() + i);
  }
  return result;
}

}  // namespace ctrecon

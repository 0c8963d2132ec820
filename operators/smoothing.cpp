#include "ctrecon/operators/smoothing.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstring>

#include "ctrecon/operators/error.hpp"
#include "ctrecon/operators/parallel.hpp"

namespace ctrecon {
namespace {

template <class T>
std::vector<T> gaussian_taps(double deviation) {
  if (!(deviation >= 0 && deviation <= 1000)) {
    throw InputError(fmt::format("a blur's deviation must be 0 to 1000 pixels, not {}", deviation));
  }
  std::vector<double> weights{1};
  double total = 1;
  for (int offset = 1; offset <= blur_radius(deviation); ++offset) {
    weights.push_back(std::exp(-0.5 * offset * offset / (deviation * deviation)));
    total += 2 * weights.back();
  }
  std::vector<T> taps;
  taps.reserve(weights.size());
  for (const double weight : weights) taps.push_back(static_cast<T>(weight / total));
  return taps;
}

Index mirrored(Index position, Index extent) {
  while (position < 0 || position >= extent) {
    position = position < 0 ? -1 - position : 2 * extent - 1 - position;
  }
  return position;
}

/// out = sum over offsets of tap * lines[offset], at `count` values from `first` on, or vectors of
/// them. The sums stay in registers while all taps pass.
template <class Value, Index lanes, int count, class T>
[[gnu::always_inline]] inline void combine_at(Index first, const std::vector<T>& taps,
                                              const T* const* lines, T* __restrict out) {
  Value sums[count], before, after;
#pragma GCC unroll 4
  for (Index i = 0; i < count; ++i) {
    std::memcpy(&before, lines[0] + first + i * lanes, sizeof before);
    sums[i] = taps[0] * before;
  }
  for (Index offset = 1; offset < std::ssize(taps); ++offset) {
#pragma GCC unroll 4
    for (Index i = 0; i < count; ++i) {
      std::memcpy(&before, lines[-offset] + first + i * lanes, sizeof before);
      std::memcpy(&after, lines[offset] + first + i * lanes, sizeof after);
      sums[i] += taps[offset] * (before + after);
    }
  }
#pragma GCC unroll 4
  for (Index i = 0; i < count; ++i) {
    after = sums[i];
    std::memcpy(out + first + i * lanes, &after, sizeof after);
  }
}

/// The same for lines of `count` values. The offsets run both ways from 0.
template <class T>
CTRECON_VECTORISED void combine_lines(const std::vector<T>& taps, const T* const* lines,
                                      Index count, T* __restrict out) {
  using Vector [[gnu::vector_size(32)]] = T;
  constexpr Index lanes = 32 / sizeof(T), wide = 4 * lanes;
  if (count < wide) {
    for (Index i = 0; i < count; ++i) combine_at<T, 1, 1>(i, taps, lines, out);
    return;
  }
  for (Index first = 0; first < count; first += wide)
    combine_at<Vector, lanes, 4>(std::min(first, count - wide), taps, lines, out);
}

/// What one thread holds while it blurs some rows.
template <class T>
struct BlurScratch {
  Buffer<T> rows, padded;
  std::vector<const T*> slice_lines, row_lines, column_lines;
};

}  // namespace

template <class T>
GaussianBlur<T>::GaussianBlur(const Shape& shape, double deviation, double slice_deviation)
    : LinearOperator<T>(element_count(shape), element_count(shape)),
      shape_(as_volume_shape(shape)),
      taps_(gaussian_taps<T>(deviation)),
      slice_taps_(gaussian_taps<T>(slice_deviation)) {
  if (shape_[0] == 1) slice_taps_ = {1};
}

template <class T>
void GaussianBlur<T>::blur_rows(const T* input, Index slice, IndexRange own, T* output) const {
  const Index rows = shape_[1], cols = shape_[2];
  const Index radius = std::ssize(taps_) - 1, depth = std::ssize(slice_taps_) - 1;
  const IndexRange near{std::max<Index>(own.first - radius, 0), std::min(own.last + radius, rows)};
  const auto near_rows_of = [&](Index offset) {
    return input + (mirrored(slice + offset, shape_[0]) * rows + near.first) * cols;
  };
  thread_local BlurScratch<T> scratch;
  const auto list = [](std::vector<const T*>& lines, IndexRange places, auto line_at) {
    lines.resize(places.size());
    for (Index i = 0; i < places.size(); ++i) lines[i] = line_at(places.first + i);
  };

  const T* source = near_rows_of(0);
  if (depth > 0) {
    list(scratch.slice_lines, {-depth, depth + 1}, near_rows_of);
    if (std::ssize(scratch.rows) < near.size() * cols) scratch.rows.resize(near.size() * cols);
    combine_lines(slice_taps_, &scratch.slice_lines[depth], near.size() * cols,
                  scratch.rows.data());
    source = scratch.rows.data();
  }
  // Two rows take turns, since loads that straddle a row's last stores would wait for them.
  const Index length = cols + 2 * radius, width = 2 * radius + 1;
  scratch.padded.resize(2 * length);
  list(scratch.row_lines, {own.first - radius, own.last + radius},
       [&](Index row) { return source + (mirrored(row, rows) - near.first) * cols; });
  list(scratch.column_lines, {0, 2 * width},
       [&](Index i) { return &scratch.padded[i / width * length + i % width]; });
  for (Index i = 0; i <= own.size(); ++i) {
    if (i < own.size()) {
      T* const padded = &scratch.padded[i % 2 * length + radius];
      combine_lines(taps_, &scratch.row_lines[radius + i], cols, padded);
      for (Index k = 0; k < radius; ++k) {
        padded[-1 - k] = padded[mirrored(-1 - k, cols)];
        padded[cols + k] = padded[mirrored(cols + k, cols)];
      }
    }
    if (i == 0) continue;
    combine_lines(taps_, &scratch.column_lines[(i - 1) % 2 * width + radius], cols,
                  output + (slice * rows + own.first + i - 1) * cols);
  }
}

// A chunk of rows goes through all slices, while its neighbours in them are still in the cache. The
// rows that border it are blurred across the slices twice, so it is then several times as tall.
template <class T>
void GaussianBlur<T>::forward(std::span<const T> input, std::span<T> output) const {
  const Index slices = shape_[0], rows = shape_[1];
  const Index height = slice_taps_.size() > 1 ? 8 * std::ssize(taps_) : 16;
  const Index chunks = (rows + height - 1) / height;
  parallel_for(Blocks(chunks * slices, height * shape_[2]), [&](IndexRange items) {
    for (Index item = items.first; item < items.last; ++item) {
      const Index chunk = item / slices;
      blur_rows(input.data(), item % slices, {rows * chunk / chunks, rows * (chunk + 1) / chunks},
                output.data());
    }
  });
}

template <class T>
void GaussianBlur<T>::adjoint(std::span<const T> input, std::span<T> output) const {
  forward(input, output);
}

template class GaussianBlur<float>;
template class GaussianBlur<double>;

}  // namespace ctrecon

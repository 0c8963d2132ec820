#include "ctrecon/operators/smoothing.hpp"

#include <fmt/core.h>

#include <cmath>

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
  for (int offset = 1; offset <= std::ceil(3 * deviation); ++offset) {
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

/// out = sum over offsets of tap * line_at(offset), for lines of `count` values.
template <class T, class LineAt>
[[gnu::flatten]] CTRECON_VECTORISED void combine_lines(const std::vector<T>& taps, LineAt line_at,
                                                       Index count, T* __restrict out) {
  // Several taps to a pass spare most loads and stores of the output.
  constexpr Index group = 3;
  const Index radius = std::ssize(taps) - 1;
  const T* middle = line_at(0);
  for (Index first = 1; first <= std::max<Index>(radius, 1); first += group) {
    std::array<const T*, group> before, after;
    std::array<T, group> tap;
    for (Index k = 0; k < group; ++k) {
      const Index offset = std::min(first + k, radius);
      before[k] = line_at(-offset);
      after[k] = line_at(offset);
      tap[k] = first + k <= radius ? taps[offset] : 0;
    }
    const auto add_taps = [&](auto so_far) {
#pragma omp simd
      for (Index i = 0; i < count; ++i) {
        out[i] = so_far(i) + tap[0] * (before[0][i] + after[0][i]) +
                 tap[1] * (before[1][i] + after[1][i]) + tap[2] * (before[2][i] + after[2][i]);
      }
    };
    if (first == 1) {
      add_taps([middle, weight = taps[0]](Index i) { return weight * middle[i]; });
    } else {
      add_taps([out](Index i) { return out[i]; });
    }
  }
}

}  // namespace

template <class T>
GaussianBlur<T>::GaussianBlur(const Shape& shape, double deviation, double slice_deviation)
    : LinearOperator<T>(element_count(shape), element_count(shape)),
      shape_(as_volume_shape(shape)),
      taps_(gaussian_taps<T>(deviation)),
      slice_taps_(gaussian_taps<T>(slice_deviation)),
      padded_rows_(Blocks::max_count * (shape_[2] + 2 * taps_.size())),
      between_passes_(shape_[0] > 1 && slice_deviation > 0 ? this->input_size() : 0) {}

template <class T>
void GaussianBlur<T>::blur_within_slices(const T* input, T* output) const {
  const Index rows = shape_[1], cols = shape_[2], radius = std::ssize(taps_) - 1;
  const Blocks blocks(shape_[0] * rows, cols);
  parallel_blocks(blocks, [&](Index block) {
    T* padded = padded_rows_.data() + block * (cols + 2 * radius) + radius;
    for (Index line = blocks[block].first; line < blocks[block].last; ++line) {
      const Index row = line % rows;
      const T* slice = input + (line - row) * cols;
      combine_lines(
          taps_, [=](Index offset) { return slice + mirrored(row + offset, rows) * cols; }, cols,
          padded);
      for (Index k = 0; k < radius; ++k) {
        padded[-1 - k] = padded[mirrored(-1 - k, cols)];
        padded[cols + k] = padded[mirrored(cols + k, cols)];
      }
      combine_lines(
          taps_, [=](Index offset) { return padded + offset; }, cols, output + line * cols);
    }
  });
}

template <class T>
void GaussianBlur<T>::blur_across_slices(const T* input, T* output) const {
  const Index slices = shape_[0], rows = shape_[1], cols = shape_[2];
  // A short stretch goes through all slices, while its neighbours in them are still in the cache.
  constexpr Index stretch = 1024;
  const Index plane = rows * cols;
  parallel_for(Blocks((plane + stretch - 1) / stretch, stretch * slices), [&](IndexRange some) {
    for (Index first = some.first * stretch; first < some.last * stretch; first += stretch) {
      for (Index slice = 0; slice < slices; ++slice) {
        const auto line_at = [=](Index offset) {
          return input + mirrored(slice + offset, slices) * plane + first;
        };
        combine_lines(slice_taps_, line_at, std::min(stretch, plane - first),
                      output + slice * plane + first);
      }
    }
  });
}

template <class T>
void GaussianBlur<T>::forward(std::span<const T> input, std::span<T> output) const {
  if (between_passes_.empty()) return blur_within_slices(input.data(), output.data());
  blur_across_slices(input.data(), between_passes_.data());
  blur_within_slices(between_passes_.data(), output.data());
}

template <class T>
void GaussianBlur<T>::adjoint(std::span<const T> input, std::span<T> output) const {
  forward(input, output);
}

template class GaussianBlur<float>;
template class GaussianBlur<double>;

}  // namespace ctrecon

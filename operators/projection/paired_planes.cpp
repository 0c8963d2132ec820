#include "ctrecon/operators/projection/paired_planes.hpp"

#include <algorithm>

namespace ctrecon {

const kernels::PairedPlanes& PlaneBuffer::hold(const std::array<Index, 3>& extents,
                                               IndexRange planes) {
  constexpr Index cache_line = 16;
  const Index line_stride = 2 * (extents[2] + 3);
  // An odd number of cache lines, or a ray's voxels would all compete for one set of the cache.
  const Index plane_stride = (((extents[1] + 2) * line_stride / cache_line + 1) | 1) * cache_line;
  values_.resize(std::max<Index>(std::ssize(values_), planes.size() * plane_stride));
  return planes_ = {.values = values_.data(),
                    .first = static_cast<int>(planes.first),
                    .count = static_cast<int>(planes.size()),
                    .lines = static_cast<int>(extents[1]),
                    .places = static_cast<int>(extents[2]),
                    .line_stride = static_cast<int>(line_stride),
                    .plane_stride = plane_stride};
}

void PlaneBuffer::load(const float* array, const std::array<Index, 3>& strides, IndexRange lines) {
  for (Index line = lines.first; line < lines.last; ++line) {
    for (Index plane = 0; plane < planes_.count; ++plane) {
      float* const pairs =
          planes_.values + plane * planes_.plane_stride + line * planes_.line_stride;
      std::fill_n(pairs, planes_.line_stride, 0.0F);
      for (Index half = line == 0 ? 1 : 0; half < 2 && line + half <= planes_.lines; ++half) {
        const float* const from =
            array + (planes_.first + plane) * strides[0] + (line + half - 1) * strides[1];
        for (Index place = 0; place < planes_.places; ++place)
          pairs[2 * place + 2 + half] = from[place * strides[2]];
      }
    }
  }
}

void PlaneBuffer::clear() {
  std::fill_n(planes_.values, planes_.count * planes_.plane_stride, 0.0F);
}

void PlaneBuffer::unload(float* array, const std::array<Index, 3>& strides) const {
  for (Index line = 0; line < planes_.lines; ++line) {
    for (Index plane = 0; plane < planes_.count; ++plane) {
      const float* const above =
          planes_.values + plane * planes_.plane_stride + line * planes_.line_stride + 2;
      const float* const own = above + planes_.line_stride;
      float* const to = array + (planes_.first + plane) * strides[0] + line * strides[1];
      for (Index place = 0; place < planes_.places; ++place)
        to[place * strides[2]] += above[2 * place + 1] + own[2 * place];
    }
  }
}

}  // namespace ctrecon

#include "ctrecon/operators/resampling.hpp"

#include <algorithm>

#include "ctrecon/operators/parallel.hpp"

namespace ctrecon {

Array<float> coarsen(const Array<float>& image) {
  const Index rows = image.extent(1), cols = image.extent(2);
  Array<float> coarse({image.extent(0), (rows + 1) / 2, (cols + 1) / 2});
  for (Index slice = 0; slice < image.extent(0); ++slice) {
    for (Index row = 0; row < 2 * coarse.extent(1); ++row) {
      for (Index col = 0; col < 2 * coarse.extent(2); ++col) {
        coarse(slice, row / 2, col / 2) +=
            image(slice, std::min(row, rows - 1), std::min(col, cols - 1)) / 4;
      }
    }
  }
  return coarse;
}

Array<float> refine(const Array<float>& image, const Shape& fine) {
  Array<float> refined(fine);
  const auto neighbour = [](Index position, Index extent) {
    return std::clamp<Index>(position / 2 + (position % 2 == 0 ? -1 : 1), 0, extent - 1);
  };
  const Index rows = fine[1], cols = fine[2];
  parallel_for(Blocks(fine[0] * rows, cols), [&](IndexRange lines) {
    for (Index line = lines.first; line < lines.last; ++line) {
      const float* near = &image(line / rows, line % rows / 2, 0);
      const float* far = &image(line / rows, neighbour(line % rows, image.extent(1)), 0);
      for (Index col = 0; col < cols; ++col) {
        const Index own = col / 2, other = neighbour(col, image.extent(2));
        refined[line * cols + col] =
            (9 * near[own] + 3 * (near[other] + far[own]) + far[other]) / 16;
      }
    }
  });
  return refined;
}

}  // namespace ctrecon

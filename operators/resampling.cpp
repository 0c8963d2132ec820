#include "ctrecon/operators/resampling.hpp"

#include <algorithm>

#include "ctrecon/operators/parallel.hpp"

namespace ctrecon {
namespace {

/// The coarse cell that is second nearest to a fine one.
Index coarse_neighbour(Index position, Index extent) {
  return std::clamp<Index>(position / 2 + (position % 2 == 0 ? -1 : 1), 0, extent - 1);
}

/// `image` holds the slices from `first` of the `count` on the coarse grid.
Array<float> between_slices(const Array<float>& image, Index first, Index count,
                            IndexRange slices) {
  Array<float> result({slices.size(), image.extent(1), image.extent(2)});
  parallel_tasks(slices.size(), [&](Index number) {
    const Index slice = slices.first + number;
    const float* near = &image(slice / 2 - first, 0, 0);
    std::transform(near, near + image.extent(1) * image.extent(2),
                   &image(coarse_neighbour(slice, count) - first, 0, 0),
                   &result(slice - slices.first, 0, 0),
                   [](float own, float other) { return (3 * own + other) / 4; });
  });
  return result;
}

/// An array of `count` positions along an axis, each the mean of the two that `sources` names.
template <class Sources>
Array<float> means_along(const Array<float>& values, Index axis, Index count, Sources sources) {
  if (values.empty()) return {};
  Shape shape = values.shape();
  const Index extent = std::exchange(shape[axis], count);
  Array<float> result(shape);
  Index length = 1;
  for (Index inner = axis + 1; inner < values.rank(); ++inner) length *= shape[inner];
  parallel_for(Blocks(values.size() / (extent * length) * count, length), [&](IndexRange lines) {
    for (Index line = lines.first; line < lines.last; ++line) {
      const auto [first, second] = sources(line % count);
      const float* from = &values[line / count * extent * length];
      std::transform(from + first * length, from + (first + 1) * length, from + second * length,
                     &result[line * length],
                     [](float a, float b) { return a == b ? a : a / 2 + b / 2; });
    }
  });
  return result;
}

/// Calls move(a row's first pixel within the window, the same in slices of `rows` x `cols`).
template <class Move>
void for_each_row_in(const Window& window, Index slices, Index rows, Index cols, Move move) {
  const Index height = window.rows.size();
  parallel_for(Blocks(slices * height, window.cols.size()), [&](IndexRange lines) {
    for (Index line = lines.first; line < lines.last; ++line) {
      move(line * window.cols.size(),
           (line / height * rows + window.rows.first + line % height) * cols + window.cols.first);
    }
  });
}

}  // namespace

Array<float> coarsen(const Array<float>& image, bool merges_slices) {
  const Index slices = image.extent(0), rows = image.extent(1), cols = image.extent(2),
              group = merges_slices ? 2 : 1;
  Array<float> coarse({(slices + group - 1) / group, (rows + 1) / 2, (cols + 1) / 2});
  const Index height = coarse.extent(1);
  parallel_for(Blocks(coarse.extent(0) * height, 2 * group * cols), [&](IndexRange lines) {
    for (Index line = lines.first; line < lines.last; ++line) {
      for (Index part = 0; part < 2 * group; ++part) {
        const float* fine = &image(std::min(line / height * group + part / 2, slices - 1),
                                   std::min(line % height * 2 + part % 2, rows - 1), 0);
        for (Index col = 0; col < 2 * coarse.extent(2); ++col) {
          coarse[line * coarse.extent(2) + col / 2] +=
              fine[std::min(col, cols - 1)] / static_cast<float>(4 * group);
        }
      }
    }
  });
  return coarse;
}

Array<float> refine(const Array<float>& image, const Shape& fine) {
  if (fine[0] > image.extent(0)) return refine_slices(image, fine, 1, {0, fine[0]});
  Array<float> refined(fine);
  const Index rows = fine[1], cols = fine[2];
  parallel_for(Blocks(fine[0] * rows, cols), [&](IndexRange lines) {
    for (Index line = lines.first; line < lines.last; ++line) {
      const float* near = &image(line / rows, line % rows / 2, 0);
      const float* far = &image(line / rows, coarse_neighbour(line % rows, image.extent(1)), 0);
      for (Index col = 0; col < cols; ++col) {
        const Index own = col / 2, other = coarse_neighbour(col, image.extent(2));
        refined[line * cols + col] =
            (9 * near[own] + 3 * (near[other] + far[own]) + far[other]) / 16;
      }
    }
  });
  return refined;
}

Array<float> merge_pairs(const Array<float>& values, Index axis) {
  const Index extent = values.empty() ? 0 : values.extent(axis);
  return means_along(values, axis, (extent + 1) / 2,
                     [=](Index i) { return std::pair(2 * i, std::min(2 * i + 1, extent - 1)); });
}

Array<float> split_slices(const Array<float>& image, Index slices) {
  return between_slices(image, 0, image.extent(0), {0, slices});
}

Array<float> part_along(const Array<float>& values, Index axis, IndexRange part) {
  return means_along(values, axis, part.size(),
                     [=](Index i) { return std::pair(part.first + i, part.first + i); });
}

Array<float> cropped_to(const Window& window, const Array<float>& image) {
  Array<float> part({image.extent(0), window.rows.size(), window.cols.size()});
  for_each_row_in(
      window, image.extent(0), image.extent(1), image.extent(2),
      [&](Index own, Index whole) { std::copy_n(&image[whole], part.extent(2), &part[own]); });
  return part;
}

Array<float> padded_from(const Window& window, const Array<float>& part, Index rows, Index cols) {
  Array<float> image({part.extent(0), rows, cols});
  for_each_row_in(window, part.extent(0), rows, cols, [&](Index own, Index whole) {
    std::copy_n(&part[own], part.extent(2), &image[whole]);
  });
  return image;
}

Array<float> refine_slices(const Array<float>& image, const Shape& fine, int halvings,
                           IndexRange slices) {
  const Shape coarse{(fine[0] + 1) / 2, (fine[1] + 1) / 2, (fine[2] + 1) / 2};
  const IndexRange needed{std::max<Index>(slices.first / 2 - 1, 0),
                          std::min(slices.last / 2 + 1, coarse[0])};
  const Array<float> tall = halvings == 1
                                ? between_slices(image, 0, coarse[0], slices)
                                : between_slices(refine_slices(image, coarse, halvings - 1, needed),
                                                 needed.first, coarse[0], slices);
  return refine(tall, {slices.size(), fine[1], fine[2]});
}

}  // namespace ctrecon

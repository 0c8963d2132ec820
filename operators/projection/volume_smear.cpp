#include "ctrecon/operators/projection/volume_smear.hpp"

#include <cmath>

#include "ctrecon/operators/parallel.hpp"
#include "ctrecon/operators/projection/columns.hpp"
#include "ctrecon/operators/projection/cone_projector.hpp"
#include "ctrecon/operators/projection/kernel_choice.hpp"
#include "ctrecon/operators/projection/paired_planes.hpp"

namespace ctrecon {
namespace {

/// On a circular cone, a column of voxels falls between two columns of each view.
class ColumnSmear {
 public:
  ColumnSmear(const Geometry& geometry, const Array<float>& views)
      : geometry_(geometry),
        set_(choose_kernels(default_simd()).volume),
        columns_({geometry.views(), geometry.bins + 2, padded_column(geometry.rows())}) {
    parallel_for(Blocks(geometry.views(), geometry.rows() * geometry.bins), [&](IndexRange some) {
      for (Index view = some.first; view < some.last; ++view) {
        for_each_in_blocks(geometry.rows(), geometry.bins, [&](Index row, Index bin) {
          columns_(view, bin + 1, row) = views(view, row, bin);
        });
      }
    });
    for (const double angle : geometry.angles) turns_.push_back({std::cos(angle), std::sin(angle)});
  }

  void fill_rows(IndexRange rows, Array<float>& image) {
    // Rows that lie close together meet the same columns, which are then in the cache.
    constexpr Index band = 4;
    const Index cols = geometry_.grid.cols;
    Buffer<float> scratch(column_scratch_size(columns_.extent(2)));
    Array<float> sums({band, cols, padded_column(geometry_.slices)});
    for (Index first = rows.first; first < rows.last; first += band) {
      const Index count = std::min(band, rows.last - first);
      std::ranges::fill(sums, 0.0F);
      for (Index view = 0; view < geometry_.views(); view += kernels::most_crossings) {
        for (Index i = 0; i < count * cols; ++i) {
          const Index row = i % count, col = i / count;
          const Vector3 foot =
              geometry_.position_of(0, static_cast<double>(first + row), static_cast<double>(col));
          add_views(view, foot, scratch.data(), &sums(row, col, 0));
        }
      }
      for (Index row = 0; row < count; ++row) {
        for_each_in_blocks(geometry_.slices, cols, [&](Index slice, Index col) {
          image(slice, first + row, col) = sums(row, col, slice);
        });
      }
    }
  }

 private:
  void add_views(Index first, const Vector3& foot, float* scratch, float* sums) {
    const Geometry& at = geometry_;
    const double to_bins = 1 / at.ray_spacing(), to_rows = at.magnification() / at.row_step();
    const double rows_per_slice = to_rows * at.slice_step(), slices_per_row = 1 / rows_per_slice,
                 to_depth = 1 / at.source_origin;
    std::array<kernels::Crossing, kernels::most_crossings> list;
    int count = 0;
    for (Index view = first; view < std::min(first + kernels::most_crossings, at.views()); ++view) {
      const auto [cos, sin] = turns_[view];
      const double depth = 1 + (foot[1] * cos - foot[0] * sin) * to_depth, zoom = 1 / depth;
      const double position = at.center + 1 + (foot[0] * cos + foot[1] * sin) * to_bins * zoom;
      if (!(position > 0 && position < static_cast<double>(at.bins + 1))) continue;
      const auto bin = static_cast<Index>(position);
      kernels::Crossing& crossing = list[count];
      crossing.pair = &columns_(view, bin, 0);
      crossing.far_share = static_cast<float>(zoom * zoom * (position - static_cast<double>(bin)));
      crossing.near_share = static_cast<float>(zoom * zoom) - crossing.far_share;
      if (set_positions(crossing, at.central_row() + foot[2] * to_rows * zoom,
                        rows_per_slice * zoom, slices_per_row * depth, at.slices, -1,
                        static_cast<double>(at.rows())))
        ++count;
    }
    set_.sample_columns({list.data(), count, static_cast<int>(columns_.extent(2))}, scratch, sums);
  }

  const Geometry& geometry_;
  kernels::VolumeSet set_;
  Array<float> columns_;  // (view, bin, row), with a column of zeros at each end.
  std::vector<std::array<double, 2>> turns_;
};

/// From its ends: times the depth, a shadow's position is linear along a row.
kernels::RowInView row_in_view(const Geometry& geometry, const ViewVectors& view, Index line) {
  const auto scaled_shadow = [&](double col) {
    const Index slice = line / geometry.grid.rows, row = line % geometry.grid.rows;
    const Shadow shadow = geometry.shadow_of(
        geometry.position_of(static_cast<double>(slice), static_cast<double>(row), col), view);
    const double depth = shadow.depth * geometry.magnification();
    return Vector3{(shadow.column + 1) * depth, (shadow.row + 1) * depth, depth};
  };
  const Vector3 start = scaled_shadow(0), step = moved(scaled_shadow(1), -1, start);
  const auto single = [](double value) { return static_cast<float>(value); };
  return {{single(start[0]), single(step[0])},
          {single(start[1]), single(step[1])},
          {single(start[2]), single(step[2])}};
}

void smear_any_views(const Geometry& geometry, const Array<float>& views, Array<float>& image) {
  constexpr Index views_at_once = 4;
  const auto smear = choose_kernels(default_simd()).volume.smear_view;
  const Index rows = geometry.rows(), bins = geometry.bins, cols = geometry.grid.cols;
  PlaneBuffer buffer;
  for (Index first = 0; first < geometry.views(); first += views_at_once) {
    const IndexRange some{first, std::min(first + views_at_once, geometry.views())};
    const kernels::PairedPlanes& planes = buffer.hold({geometry.views(), rows, bins}, some);
    parallel_for(Blocks(rows + 2, bins * some.size()), [&](IndexRange lines) {
      buffer.load(views.data(), {rows * bins, bins, 1}, lines);
    });
    parallel_for(Blocks(image.size() / cols, cols), [&](IndexRange lines) {
      kernels::PairedPlanes one = planes;
      for (Index view = some.first; view < some.last; ++view) {
        const ViewVectors vectors = geometry.view_vectors(view);
        one.values = planes.values + (view - some.first) * planes.plane_stride;
        for (Index line = lines.first; line < lines.last; ++line) {
          smear(one, row_in_view(geometry, vectors, line), static_cast<int>(cols),
                &image[line * cols]);
        }
      }
    });
  }
}

}  // namespace

Array<float> smear_volume(const Geometry& geometry, const Array<float>& views) {
  Array<float> image(geometry.image_shape());
  if (!suits_column_kernels(geometry)) {
    smear_any_views(geometry, views, image);
    return image;
  }
  ColumnSmear smear(geometry, views);
  parallel_for(Blocks(geometry.grid.rows, geometry.grid.cols * geometry.slices),
               [&](IndexRange rows) { smear.fill_rows(rows, image); });
  return image;
}

}  // namespace ctrecon

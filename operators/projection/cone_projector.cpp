#include "ctrecon/operators/projection/cone_projector.hpp"

#include <omp.h>

#include <cmath>

#include "ctrecon/operators/projection/columns.hpp"
#include "ctrecon/operators/projection/ray.hpp"
#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {
namespace {

/// The rays of one detector column.
struct RaySheet {
  Ray ray;  // Seen from above.
  /// In line i they lie `spacing + i spacing_step` slices apart.
  double spacing, spacing_step;
  Index number;  // Counts the columns of all views.
};

RaySheet sheet_of(const Geometry& geometry, Index view, Index bin, Ray ray) {
  // A diagonal ray steps through the rows, as in the general projector.
  if (!ray.steep && std::abs(ray.slope) > 1 - 1e-9)
    ray = {true, -ray.start / ray.slope, 1 / ray.slope, ray.length};
  const double cos = std::cos(geometry.angles[view]), sin = std::sin(geometry.angles[view]);
  const auto spacing_in = [&](Index line) {
    const auto along = static_cast<double>(line);
    const Vector3 point = ray.steep ? geometry.position_of(0, along, ray.position(line))
                                    : geometry.position_of(0, ray.position(line), along);
    return (geometry.source_origin + point[1] * cos - point[0] * sin) / geometry.source_detector *
           geometry.row_step() / geometry.slice_step();
  };
  return {ray, spacing_in(0), spacing_in(1) - spacing_in(0), view * geometry.bins + bin};
}

class ConeProjector final : public LinearOperator<float> {
 public:
  ConeProjector(const Geometry& geometry, const kernels::VolumeSet& set)
      : LinearOperator(element_count(geometry.image_shape()),
                       element_count(geometry.sinogram_shape())),
        grid_(geometry.grid),
        slices_(geometry.slices),
        rows_(geometry.rows()),
        bins_(geometry.bins),
        voxel_column_(padded_column(slices_)),
        ray_column_(padded_column(rows_)),
        central_row_(geometry.central_row()),
        central_slice_(-geometry.position_of(0, 0, 0)[2] / geometry.slice_step()),
        slice_step_(geometry.slice_step()),
        set_(set),
        rays_(geometry.views() * bins_ * ray_column_) {
    // The same columns of neighbouring views meet nearly the same voxels, which are then in the
    // cache.
    constexpr Index band = 32;
    for (Index first = 0; first < bins_; first += band) {
      for (Index view = 0; view < geometry.views(); ++view) {
        const ViewRays rays(geometry, view);
        for (Index bin = first; bin < std::min(first + band, bins_); ++bin) {
          const RaySheet sheet = sheet_of(geometry, view, bin, rays[bin]);
          sheets_[sheet.ray.steep ? 1 : 0].push_back(sheet);
        }
      }
    }
  }

 private:
  /// Some lines of the volume as columns, with one of zeros before and after each line.
  struct Workspace {
    Buffer<float> strip, scratch;
  };

  static IndexRange strip_at(const Lines& lines, Index first) {
    return {first, std::min(first + kernels::most_crossings, lines.count)};
  }

  /// For as many threads. Only the first `strips` of them get a strip.
  void make_room(Index strips) const {
    workspaces_.resize(std::max<Index>(std::ssize(workspaces_), omp_get_max_threads()));
    for (Index i = 0; i < std::ssize(workspaces_); ++i) {
      if (i < strips)
        workspaces_[i].strip.resize(kernels::most_crossings *
                                    (std::max(grid_.rows, grid_.cols) + 2) * voxel_column_);
      workspaces_[i].scratch.resize(
          std::max(column_scratch_size(voxel_column_), ray_column_ + 2 * kernels::column_margin));
    }
  }

  /// Calls use(index in the image, index in the strip) for the voxels of these slices.
  template <class Use>
  void for_each_voxel(const Lines& lines, IndexRange strip, IndexRange slices, Use use) const {
    const Index plane = grid_.rows * grid_.cols;
    const auto visit = [&](Index line, Index place) {
      const Index pixel = lines.steep ? line * grid_.cols + place : place * grid_.cols + line;
      const Index column = ((line - strip.first) * (lines.width + 2) + place + 1) * voxel_column_;
      for (Index slice = slices.first; slice < slices.last; ++slice)
        use(slice * plane + pixel, column + slice);
    };
    // Along the image's rows.
    for (Index outer = 0; outer < (lines.steep ? strip.size() : lines.width); ++outer) {
      for (Index inner = 0; inner < (lines.steep ? lines.width : strip.size()); ++inner) {
        lines.steep ? visit(strip.first + outer, inner) : visit(strip.first + inner, outer);
      }
    }
  }

  /// Calls use(index in the sinogram, index in `rays_`, the ray's length from line to line).
  template <class Use>
  void for_each_ray(Use use) const {
    for (const std::vector<RaySheet>& sheets : sheets_) {
      parallel_for(Blocks(std::ssize(sheets), rows_), [&](IndexRange some) {
        constexpr Index band = 16;
        for (Index first = some.first; first < some.last; first += band) {
          for_each_in_blocks(rows_, std::min(band, some.last - first), [&](Index row, Index i) {
            const RaySheet& sheet = sheets[first + i];
            const auto level = static_cast<float>(sheet.ray.length);
            const auto rise = static_cast<float>((static_cast<double>(row) - central_row_) *
                                                 sheet.spacing_step * slice_step_);
            use(starts_at(sheet) + row * bins_, sheet.number * ray_column_ + row,
                std::sqrt(level * level + rise * rise));
          });
        }
      });
    }
  }

  Index starts_at(const RaySheet& sheet) const {
    return sheet.number + sheet.number / bins_ * (rows_ - 1) * bins_;
  }

  using CrossingList = std::array<kernels::Crossing, kernels::most_crossings>;

  template <bool is_transposed>
  kernels::Crossings find_crossings(const RaySheet& sheet, const Lines& lines, IndexRange strip,
                                    float* voxels, CrossingList& list) const {
    int count = 0;
    for (Index line = strip.first; line < strip.last; ++line) {
      const double position = sheet.ray.position(line) + 1;
      if (!(position > 0 && position < static_cast<double>(lines.width + 1))) continue;
      const auto place = static_cast<Index>(position);
      const double spacing = sheet.spacing + static_cast<double>(line) * sheet.spacing_step,
                   inverse = 1 / spacing;
      kernels::Crossing& crossing = list[count];
      crossing.pair = voxels + ((line - strip.first) * (lines.width + 2) + place) * voxel_column_;
      crossing.far_share = static_cast<float>(position - static_cast<double>(place));
      crossing.near_share = 1 - crossing.far_share;
      crossing.spacing = static_cast<float>(spacing);
      const bool meets =
          is_transposed
              ? set_positions(crossing, central_row_ + 1 - (central_slice_ + 1) * inverse, inverse,
                              spacing, slices_, 1 - 2 * inverse, static_cast<double>(rows_))
              : set_positions(crossing, central_slice_ - central_row_ * spacing, spacing, inverse,
                              rows_, -1, static_cast<double>(slices_));
      if (meets) ++count;
    }
    return {list.data(), count, static_cast<int>(voxel_column_)};
  }

  void forward(std::span<const float> image, std::span<float> sinogram) const override {
    make_room(1);
    for (Workspace& own : workspaces_) std::ranges::fill(own.scratch, 0.0F);
    for_each_index(std::ssize(rays_), [rays = rays_.data()](Index i) { rays[i] = 0; });
    Buffer<float>& voxels = workspaces_.front().strip;
    for (const bool steep : {false, true}) {
      const Lines lines(grid_, steep);
      const std::vector<RaySheet>& sheets = sheets_[steep ? 1 : 0];
      std::ranges::fill(voxels, 0.0F);
      for (Index first = 0; first < lines.count && !sheets.empty();
           first += kernels::most_crossings) {
        const IndexRange strip = strip_at(lines, first);
#pragma omp parallel
        {
#pragma omp for schedule(static)
          for (Index slice = 0; slice < slices_; slice += slice_block) {
            for_each_voxel(lines, strip, {slice, std::min(slice + slice_block, slices_)},
                           [&](Index from, Index to) { voxels[to] = image[from]; });
          }
          float* const scratch = workspaces_[omp_get_thread_num()].scratch.data();
#pragma omp for schedule(dynamic, 256)
          for (const RaySheet& sheet : sheets) {
            CrossingList list;
            set_.sample_columns(find_crossings<false>(sheet, lines, strip, voxels.data(), list),
                                scratch, &rays_[sheet.number * ray_column_]);
          }
        }
      }
    }
    for_each_ray([&](Index to, Index from, float length) { sinogram[to] = length * rays_[from]; });
  }

  void adjoint(std::span<const float> sinogram, std::span<float> image) const override {
    const Index strips = (std::max(grid_.rows, grid_.cols) - 1) / kernels::most_crossings + 1;
    const int threads = static_cast<int>(std::min<Index>(omp_get_max_threads(), strips));
    make_room(threads);
    for (Workspace& own : workspaces_) std::ranges::fill(own.scratch, 0.0F);
    for_each_ray([&](Index from, Index to, float length) { rays_[to] = length * sinogram[from]; });
    for_each_index(std::ssize(image), [=](Index i) { image[i] = 0; });
    for (const bool steep : {false, true}) {
      const Lines lines(grid_, steep);
      const std::vector<RaySheet>& sheets = sheets_[steep ? 1 : 0];
      if (sheets.empty()) continue;
#pragma omp parallel for schedule(dynamic) num_threads(threads)
      for (Index first = 0; first < lines.count; first += kernels::most_crossings) {
        const IndexRange strip = strip_at(lines, first);
        Workspace& own = workspaces_[omp_get_thread_num()];
        float* const rays = &own.scratch[kernels::column_margin];
        std::ranges::fill(own.strip, 0.0F);
        for (const RaySheet& sheet : sheets) {
          std::copy_n(&rays_[sheet.number * ray_column_], rows_, rays);
          CrossingList list;
          set_.spread_columns(find_crossings<true>(sheet, lines, strip, own.strip.data(), list),
                              rays);
        }
        for (Index slice = 0; slice < slices_; slice += slice_block) {
          for_each_voxel(lines, strip, {slice, std::min(slice + slice_block, slices_)},
                         [&](Index to, Index from) { image[to] += own.strip[from]; });
        }
      }
    }
  }

  // More slices at a time would compete for one set of the cache.
  static constexpr Index slice_block = 8;

  ImageGrid grid_;
  Index slices_, rows_, bins_, voxel_column_, ray_column_;
  double central_row_, central_slice_, slice_step_;
  kernels::VolumeSet set_;
  std::array<std::vector<RaySheet>, 2> sheets_;  // Those that step through columns, and rows.
  mutable Buffer<float> rays_;                   // (view, bin, row)
  mutable std::vector<Workspace> workspaces_;
};

}  // namespace

bool suits_column_kernels(const Geometry& geometry) {
  if (geometry.beam != Beam::cone || !geometry.has_level_orbit()) return false;
  const double per_depth = geometry.row_step() / (geometry.slice_step() * geometry.source_detector);
  const double reach = geometry.grid.radius() + 2 * geometry.grid.pixel_size;
  const double rows_away = std::max(
      geometry.central_row(), static_cast<double>(geometry.rows() - 1) - geometry.central_row());
  // A ray advances at least 0.7 of its depth along the rows or along the columns.
  return rows_away * per_depth * geometry.grid.pixel_size < 0.7 &&
         (geometry.source_origin + reach) * per_depth < kernels::most_column_ratio &&
         (geometry.source_origin - reach) * per_depth * kernels::most_column_ratio > 1;
}

std::unique_ptr<LinearOperator<float>> make_cone_projector(const Geometry& geometry,
                                                           const kernels::VolumeSet& set) {
  return std::make_unique<ConeProjector>(geometry, set);
}

}  // namespace ctrecon

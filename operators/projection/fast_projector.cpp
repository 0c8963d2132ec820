#include "ctrecon/operators/projection/fast_projector.hpp"

#include <omp.h>

#include <algorithm>

namespace ctrecon {
namespace {

// With fewer updates of a pixel by a view, waking a thread costs more than it saves.
constexpr Index min_updates_per_thread = 65536;

}  // namespace

FastProjector::FastProjector(const Geometry& geometry, ProjectorKernel kernel,
                             const kernels::Set& set)
    : LinearOperator(element_count(geometry.image_shape()),
                     element_count(geometry.sinogram_shape())),
      grid_(geometry.grid),
      slices_(geometry.slices),
      bins_(geometry.bins),
      useful_threads_(grid_.rows * grid_.cols * geometry.views() / min_updates_per_thread),
      set_(set),
      bundles_(geometry, kernel, set.lanes),
      lane_values_(bundles_.size() * set.lanes) {
  if (CombPlan::suits(geometry)) combs_.emplace(geometry, kernel, set);
}

int FastProjector::prepare_threads() const {
  const Index threads = std::clamp<Index>(useful_threads_, 1, omp_get_max_threads());
  while (std::ssize(buffers_) < threads) buffers_.emplace_back(grid_);
  return static_cast<int>(threads);
}

void FastProjector::project_bundles(IndexRange bundles, const float* image, float* sinogram) const {
  StripBuffer& buffer = buffers_[omp_get_thread_num()];
  for (const bool steep : {true, false}) {
    const IndexRange all = bundles_.range(steep);
    const IndexRange own{std::max(bundles.first, all.first), std::min(bundles.last, all.last)};
    if (own.size() <= 0) continue;
    const Lines lines(grid_, steep);
    float* sums = &lane_values_[own.first * set_.lanes];
    std::fill_n(sums, own.size() * set_.lanes, 0.0F);
    for (Index line = 0; line < lines.count; line += kernels::strip_lines) {
      set_.project(bundles_[own], buffer.load(image, lines, line), sums);
    }
  }
  bundles_.write_sinogram(bundles, lane_values_.data(), sinogram);
}

void FastProjector::forward(std::span<const float> image, std::span<float> sinogram) const {
#pragma omp parallel num_threads(prepare_threads())
  {
    const IndexRange bundles = bundles_.part(omp_get_thread_num(), omp_get_num_threads());
    for (Index slice = 0; slice < slices_; ++slice) {
      project_bundles(bundles, &image[slice * grid_.rows * grid_.cols], &sinogram[slice * bins_]);
    }
  }
}

void FastProjector::read_sinogram(const float* sinogram) const {
  const Index thread = omp_get_thread_num();
  const Index threads = omp_get_num_threads();
  const Index count = combs_ ? combs_->size() : bundles_.size();
  const IndexRange own{count * thread / threads, count * (thread + 1) / threads};
  if (combs_) {
    combs_->read_sinogram(own, sinogram);
  } else {
    bundles_.read_sinogram(own, sinogram, lane_values_.data());
  }
}

void FastProjector::back_project(const Lines& lines, const SumTarget& target) const {
  StripBuffer& buffer = buffers_[omp_get_thread_num()];
  const IndexRange bundles = bundles_.range(lines.steep);
  const Index step = combs_ ? set_.lanes : kernels::strip_lines;
  // Each thread takes whole cache lines of the image, also where the lines are its columns.
#pragma omp for schedule(dynamic, (kernels::line_group + step - 1) / step) nowait
  for (Index line = 0; line < lines.count; line += step) {
    if (combs_) {
      const kernels::Columns columns = buffer.empty_columns(lines, line, set_.lanes);
      set_.collect(combs_->combs(lines.steep), columns);
      unload(columns, set_.lanes, lines, target);
    } else {
      const kernels::Strip strip = buffer.empty_strip(lines, line);
      set_.scatter(bundles_[bundles], strip, &lane_values_[bundles.first * set_.lanes]);
      unload(strip, lines, target);
    }
  }
}

void FastProjector::adjoint(std::span<const float> sinogram, std::span<float> image) const {
#pragma omp parallel num_threads(prepare_threads())
  for (Index slice = 0; slice < slices_; ++slice) {
    if (slice > 0) {
#pragma omp barrier
    }
    read_sinogram(&sinogram[slice * bins_]);
    SumTarget target{.image = &image[slice * grid_.rows * grid_.cols],
                     .add = false,
                     .rise_unit = set_.rise_unit};
    for (const bool steep : {true, false}) {
      if (bundles_.range(steep).size() == 0) continue;
#pragma omp barrier
      back_project(Lines(grid_, steep), target);
      target.add = true;
    }
  }
}

}  // namespace ctrecon

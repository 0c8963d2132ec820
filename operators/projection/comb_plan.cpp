#include "ctrecon/operators/projection/comb_plan.hpp"

#include <algorithm>
#include <cmath>

#include "ctrecon/operators/projection/fixed_point.hpp"

namespace ctrecon {

bool CombPlan::suits(const Geometry& geometry) {
  constexpr double widest_ratio = 8;
  constexpr double farthest = 1e7;  // Pixels or bins; keeps positions well inside 64 bits.
  const ImageGrid& grid = geometry.grid;
  const double ratio = geometry.detector_spacing / grid.pixel_size;
  return geometry.beam == Beam::parallel && ratio <= widest_ratio && ratio >= 1 / widest_ratio &&
         std::abs(geometry.center) + grid.radius() / grid.pixel_size < farthest;
}

CombPlan::CombPlan(const Geometry& geometry, ProjectorKernel kernel, const kernels::Set& set)
    : exact_lengths_(kernel == ProjectorKernel::line), set_(set) {
  for (const bool steep : {true, false}) {
    for (Index view = 0; view < geometry.views(); ++view) {
      const Ray ray = ViewRays(geometry, view)[0];
      if (ray.steep != steep) continue;
      if (exact_lengths_ && ray.slope == 0) {
        add_held_view(geometry, view);
      } else {
        add_view(geometry, view);
      }
    }
    if (steep) steep_count_ = size();
  }
  values_.resize(value_count_);
}

// Adds the comb whose ray k lies k `pitch` pixels before `ray`. Returns the k that the kernel may
// read; their values come last in values_.
IndexRange CombPlan::add_comb(const Ray& ray, double pitch, const Lines& lines) {
  const std::int64_t pixel_step = std::min(to_fixed_point(1 / pitch), kernels::one);
  const std::int64_t line_step = to_fixed_point(ray.slope / pitch);
  const std::int64_t lowest_lane = std::min<std::int64_t>(line_step * (set_.lanes - 1), 0);
  for (int lane = 0; lane < set_.lanes; ++lane) {
    lane_offsets_.push_back(static_cast<std::uint32_t>(line_step * lane - lowest_lane));
  }
  // Exact in the middle of the image, which halves the drift from rounding the steps.
  const Index line = lines.count / 2;
  const Index pixel = lines.width / 2;
  const std::int64_t origin =
      to_fixed_point((ray.position(line) - static_cast<double>(pixel)) / pitch) - line * line_step +
      pixel * pixel_step + lowest_lane;

  const std::int64_t across_lines = line_step * lines.count;
  const std::int64_t lowest = origin + std::min<std::int64_t>(across_lines, 0) -
                              pixel_step * (lines.width + kernels::column_group);
  const std::int64_t highest = origin + std::max<std::int64_t>(across_lines, 0) + pixel_step;
  const IndexRange reach{lowest >> kernels::fraction_bits,
                         (highest >> kernels::fraction_bits) + set_.lanes};

  const double gain = ray.slope == 0 ? 1 : 1 / std::abs(ray.slope);
  combs_.push_back({.origin = origin + (value_count_ - reach.first) * kernels::one,
                    .line_step = line_step,
                    .pixel_step = static_cast<std::uint32_t>(pixel_step),
                    .pixel_step_in_rays = static_cast<float>(1 / pitch),
                    .share_gain = static_cast<float>(gain * pitch),
                    .share_offset = static_cast<float>((1 - gain) / 2)});
  value_count_ += reach.size();
  return reach;
}

void CombPlan::add_view(const Geometry& geometry, Index view) {
  const ViewRays rays(geometry, view);
  const Ray first = rays[0];
  const Lines lines(geometry.grid, first.steep);
  const double bin_pitch = geometry.detector_spacing * first.length /
                           (geometry.grid.pixel_size * geometry.grid.pixel_size);
  // One window must hold the rays of all lanes, for several pixels.
  const double window_pixels =
      std::abs(first.slope) * (set_.lanes - 1) + set_.pixels_per_window - 1;
  const double least_pitch = std::max(1 - 1e-12, window_pixels / (set_.lanes - 1.01));
  const auto turns = static_cast<Index>(std::ceil(least_pitch / bin_pitch));
  const double pitch = bin_pitch * static_cast<double>(turns);
  const bool descends = rays[1].start < first.start;

  for (Index turn = 0; turn < std::min(turns, geometry.bins); ++turn) {
    const Index bin = descends ? turn : geometry.bins - 1 - turn;
    const Index bin_step = descends ? turns : -turns;
    const IndexRange reach = add_comb(rays[bin], pitch, lines);
    const Index from = std::max<Index>(reach.first, 0);
    const Index to = std::min(reach.last, (geometry.bins - turn + turns - 1) / turns);
    sources_.push_back({.first_value = value_count_ - (reach.last - from),
                        .count = to - from,
                        .first_bin = view * geometry.slices * geometry.bins + bin + from * bin_step,
                        .bin_step = bin_step,
                        .scale = static_cast<float>(first.length * (exact_lengths_ ? 1 : pitch)),
                        .targets = {}});
  }
}

// Each ray lies wholly in one pixel of each line, so the view is a comb with one ray per pixel.
void CombPlan::add_held_view(const Geometry& geometry, Index view) {
  const ViewRays rays(geometry, view);
  Ray last_pixel = rays[0];
  const Lines lines(geometry.grid, last_pixel.steep);
  last_pixel.start = static_cast<double>(lines.width - 1);
  const IndexRange reach = add_comb(last_pixel, 1, lines);
  Source source{.first_value = value_count_ - reach.last,
                .count = lines.width,
                .first_bin = view * geometry.slices * geometry.bins,
                .scale = static_cast<float>(last_pixel.length),
                .targets = std::vector<Index>(geometry.bins, -1)};
  for (Index bin = 0; bin < geometry.bins; ++bin) {
    const double pixel = holding_pixel(rays[bin]);
    if (pixel >= 0 && pixel <= last_pixel.start) {
      source.targets[bin] = static_cast<Index>(last_pixel.start - pixel);
    }
  }
  sources_.push_back(std::move(source));
}

void CombPlan::read_sinogram(IndexRange range, const float* sinogram) {
  for (Index index = range.first; index < range.last; ++index) {
    const Source& source = sources_[index];
    if (source.count <= 0) continue;
    const float* bins = sinogram + source.first_bin;
    float* values = &values_[source.first_value];
    const float scale = source.scale;
    if (!source.targets.empty()) {
      std::fill_n(values, source.count, 0.0F);
      for (Index bin = 0; bin < std::ssize(source.targets); ++bin) {
        if (source.targets[bin] >= 0) values[source.targets[bin]] += scale * bins[bin];
      }
    } else if (source.bin_step == -1) {
      // A step known at compile time lets the loop vectorise.
      for (Index k = 0; k < source.count; ++k) values[k] = scale * bins[-k];
    } else {
      for (Index k = 0; k < source.count; ++k) values[k] = scale * bins[k * source.bin_step];
    }
  }
}

kernels::Combs CombPlan::combs(bool steep) const {
  const Index first = steep ? 0 : steep_count_;
  return {combs_.data() + first, lane_offsets_.data() + first * set_.lanes, values_.data(),
          steep ? steep_count_ : size() - steep_count_};
}

}  // namespace ctrecon

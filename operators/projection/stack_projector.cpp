#include "ctrecon/operators/projection/stack_projector.hpp"

#include <algorithm>
#include <array>

#include "ctrecon/operators/parallel.hpp"
#include "ctrecon/operators/projection/fast_projector.hpp"
#include "ctrecon/operators/projection/fixed_point.hpp"
#include "ctrecon/operators/projection/move_block.hpp"
#include "ctrecon/operators/projection/ray.hpp"

namespace ctrecon {
namespace {

using kernels::band_lines;
using kernels::band_margin;
using kernels::sheaf_slices;

/// Fewer are quicker one by one than in a sheaf.
constexpr Index least_slices = sheaf_slices / 2;

/// The collector counts in rays, so its rounding in pixels grows with their pitch.
constexpr double widest_collected_pitch = 16;

/// The rays of one slice that step through the rows, or those that step through the columns.
struct RayFamily {
  /// The bins of a run's rays: from the first upwards, or if `is_reversed` from the last downwards.
  struct Source {
    Index view = 0;
    IndexRange bins;
    bool is_reversed = false;
  };

  Lines lines;
  std::vector<kernels::RayRun> runs = {};
  std::vector<Source> sources = {};

  Index bands() const { return round_up(lines.count, band_lines) / band_lines; }
};

/// Threads share out sheaves and views in the projection, and sheaves and bands in its transpose.
/// So each value is summed by one thread, in one order.
class StackProjector final : public LinearOperator<float> {
 public:
  StackProjector(const Geometry& geometry, ProjectorKernel kernel, const kernels::Set& set)
      : LinearOperator(element_count(geometry.image_shape()),
                       element_count(geometry.sinogram_shape())),
        grid_(geometry.grid),
        slices_(geometry.slices),
        bins_(geometry.bins),
        sheaves_((slices_ + sheaf_slices - least_slices) / sheaf_slices),
        set_(set.stack),
        families_{{{Lines(grid_, true)}, {Lines(grid_, false)}}},
        rays_(kernels::run_guard),
        lengths_(kernels::run_guard) {
    for (RayFamily& family : families_) gather(geometry, kernel, family);
    ray_values_.resize(sheaves_ * sheaf_slices * rays_.size());
    const double pitch = geometry.detector_spacing / grid_.pixel_size;
    if (geometry.beam == Beam::parallel && kernel == ProjectorKernel::linear && pitch > 1 - 1e-6 &&
        pitch <= widest_collected_pitch)
      set_.spread_band = set_.collect_band;
    if (sheaves_ * sheaf_slices < slices_)
      leftovers_.emplace(geometry, kernel, set, sheaves_ * sheaf_slices);
  }

 private:
  void gather(const Geometry& geometry, ProjectorKernel kernel, RayFamily& family) {
    std::vector<std::pair<double, RayFamily::Source>> by_slope;
    for (Index view = 0; view < geometry.views(); ++view) {
      const ViewRays rays(geometry, view);
      for (Index first = 0, last = 0; first < bins_; first = last) {
        const Ray ray = rays[first];
        while (last < bins_ && rays[last].steep == ray.steep) ++last;
        if (ray.steep != family.lines.steep) continue;
        const Index middle = family.lines.count / 2;
        by_slope.push_back(
            {rays[(first + last) / 2].slope,
             {view, {first, last}, rays[last - 1].position(middle) < ray.position(middle)}});
      }
    }
    std::ranges::sort(by_slope, {}, [](const auto& run) {
      return std::tuple(run.first, run.second.view, run.second.bins.first);
    });
    for (const auto& [slope, source] : by_slope) {
      const ViewRays rays(geometry, source.view);
      family.sources.push_back(source);
      const double pitch =
          geometry.detector_spacing * rays[0].length / (grid_.pixel_size * grid_.pixel_size);
      family.runs.push_back({std::ssize(rays_), std::ssize(rays_) + source.bins.size(), pitch});
      for (Index i = 0; i < source.bins.size(); ++i) {
        const Ray ray = rays[source.is_reversed ? source.bins.last - 1 - i : source.bins.first + i];
        const bool is_held = kernel == ProjectorKernel::line && ray.slope == 0;
        rays_.push_back({is_held ? holding_pixel(ray) : ray.start, ray.slope});
        lengths_.push_back(static_cast<float>(ray.length));
      }
      rays_.resize(rays_.size() + kernels::run_guard);
      lengths_.resize(rays_.size());
    }
  }

  IndexRange slices_of(Index sheaf) const {
    return {sheaf * sheaf_slices, std::min(slices_, (sheaf + 1) * sheaf_slices)};
  }

  float* values_of(Index sheaf, Index ray = 0) const {
    return &ray_values_[(sheaf * std::ssize(rays_) + ray) * sheaf_slices];
  }

  kernels::RayRuns runs_of(const RayFamily& family, IndexRange runs) const {
    return {rays_.data(), family.runs.data() + runs.first, runs.size()};
  }

  /// The calling thread's own. It holds zeros, unless only its margins are to be cleared.
  static kernels::Band empty_band(const Lines& lines, Index number, bool margins_only = false) {
    // The few pixels in use on each line then fall into cache sets of their own.
    const Index stride = round_up(lines.width + 2 * band_margin - 9, 32) + 9;
    const Index size = band_lines * stride * sheaf_slices;
    float* const values = thread_scratch<1>(size)[0];
    Index cleared = 0;
    for (Index line = 0; line < band_lines && margins_only; ++line) {
      const Index first = (line * stride + band_margin) * sheaf_slices;
      std::fill(values + cleared, values + first, 0.0F);
      cleared = first + lines.width * sheaf_slices;
    }
    std::fill(values + cleared, values + size, 0.0F);
    return {.pixels = values + Index{band_margin} * sheaf_slices,
            .stride = static_cast<std::int32_t>(stride),
            .width = static_cast<std::int32_t>(lines.width),
            .first_line = static_cast<std::int32_t>(number * band_lines)};
  }

  /// Calls move(a place in the image, those pixels in the band, their number) for each piece of a
  /// row of the image that lies in the band.
  template <class Move>
  void for_each_row(const Lines& lines, const kernels::Band& band, Index sheaf, const float* image,
                    Move move) const {
    const Index count = std::min<Index>(band_lines, lines.count - band.first_line);
    const Index first = slices_of(sheaf).first * grid_.rows * grid_.cols;
    const Index line_step = Index{band.stride} * sheaf_slices;
    for (Index row = 0; row < (lines.steep ? count : lines.width); ++row) {
      if (lines.steep) {
        move(first + (band.first_line + row) * grid_.cols,
             Strided<float>{band.pixels + row * line_step, sheaf_slices}, lines.width);
      } else {
        // The pieces are too short for the processor to foresee the next.
        for (Index slice = 0; slice < slices_of(sheaf).size() && row + 4 < lines.width; ++slice) {
          const float* ahead =
              image + first + (slice * grid_.rows + row + 4) * grid_.cols + band.first_line;
          __builtin_prefetch(ahead, 0, 2);
          __builtin_prefetch(ahead + count - 1, 0, 2);
        }
        move(first + row * grid_.cols + band.first_line,
             Strided<float>{band.pixels + row * sheaf_slices, line_step}, count);
      }
    }
  }

  /// A run's values in the order of its bins.
  Strided<float> by_bin(const RayFamily& family, Index run, Index sheaf) const {
    if (!family.sources[run].is_reversed)
      return {values_of(sheaf, family.runs[run].first), sheaf_slices};
    return {values_of(sheaf, family.runs[run].last - 1), -sheaf_slices};
  }

  Index place_in_sinogram(const RayFamily::Source& source, Index sheaf) const {
    return (source.view * slices_ + slices_of(sheaf).first) * bins_ + source.bins.first;
  }

  void scale_by_lengths(const kernels::RayRun& run, Index sheaf) const {
    for (Index ray = run.first; ray < run.last; ++ray) {
      const float length = lengths_[ray];
      for (float& value : std::span<float, sheaf_slices>(values_of(sheaf, ray), sheaf_slices))
        value *= length;
    }
  }

  void project(const RayFamily& family, IndexRange runs, Index sheaf, const float* image,
               float* sinogram) const {
    if (runs.size() <= 0) return;
    const Index slices = slices_of(sheaf).size();
    std::fill_n(values_of(sheaf, family.runs[runs.first].first),
                (family.runs[runs.last - 1].last - family.runs[runs.first].first) * sheaf_slices,
                0.0F);
    for (Index number = 0; number < family.bands(); ++number) {
      const bool is_full =
          slices == sheaf_slices && (number + 1) * band_lines <= family.lines.count;
      const kernels::Band band = empty_band(family.lines, number, is_full);
      for_each_row(family.lines, band, sheaf, image,
                   [&](Index place, Strided<float> pixels, Index count) {
                     move_block({image + place, grid_.rows * grid_.cols}, pixels, slices, count,
                                true, false);
                   });
      set_.sum_band(runs_of(family, runs), band, values_of(sheaf));
    }
    for (Index run = runs.first; run < runs.last; ++run) {
      const RayFamily::Source& source = family.sources[run];
      scale_by_lengths(family.runs[run], sheaf);
      const auto [values, stride] = by_bin(family, run, sheaf);
      move_block({values, stride}, {sinogram + place_in_sinogram(source, sheaf), bins_},
                 source.bins.size(), slices, true, false);
    }
  }

  void forward(std::span<const float> image, std::span<float> sinogram) const override {
    const Index per_sheaf = std::ssize(families_[0].runs) + std::ssize(families_[1].runs);
    if (leftovers_) leftovers_->apply(image, sinogram);
    // With a few whole families for each thread, no band is laid out twice and the quicker cores do
    // more. Otherwise each takes an equal stretch of all sheaves' runs.
    const Index families = std::ranges::count_if(
        families_, [](const RayFamily& family) { return !family.runs.empty(); });
    if (sheaves_ * families >= 3 * Index{omp_get_max_threads()}) {
      return parallel_tasks(2 * sheaves_, [&](Index item) {
        const RayFamily& family = families_[item % 2];
        project(family, {0, std::ssize(family.runs)}, item / 2, image.data(), sinogram.data());
      });
    }
    const auto project_some = [&](IndexRange own) {
      Index first = own.first / per_sheaf * per_sheaf;
      for (Index sheaf = own.first / per_sheaf; first < own.last; ++sheaf) {
        for (const RayFamily& family : families_) {
          const Index count = std::ssize(family.runs);
          project(family,
                  {std::max<Index>(own.first - first, 0), std::min(own.last - first, count)}, sheaf,
                  image.data(), sinogram.data());
          first += count;
        }
      }
    };
    // More threads than bands would hold more than a copy of the image between them.
    share_among_threads(sheaves_ * per_sheaf, project_some,
                        sheaves_ * std::max(families_[0].bands(), families_[1].bands()));
  }

  void read_runs(const RayFamily& family, const float* sinogram) const {
    const Index count = std::ssize(family.runs);
    share_among_threads(sheaves_ * count, [&](IndexRange own) {
      for (Index item = own.first; item < own.last; ++item) {
        const Index sheaf = item / count, run = item % count;
        const RayFamily::Source& source = family.sources[run];
        // Spare lanes keep no values, which would grow or fade from call to call.
        if (slices_of(sheaf).size() < sheaf_slices)
          std::fill_n(values_of(sheaf, family.runs[run].first), source.bins.size() * sheaf_slices,
                      0.0F);
        move_block({sinogram + place_in_sinogram(source, sheaf), bins_}, by_bin(family, run, sheaf),
                   slices_of(sheaf).size(), source.bins.size(), true, false);
        scale_by_lengths(family.runs[run], sheaf);
      }
    });
  }

  void adjoint(std::span<const float> sinogram, std::span<float> image) const override {
    if (leftovers_) leftovers_->apply_adjoint(sinogram, image);
    bool adds = false;
    for (const RayFamily& family : families_) {
      if (family.runs.empty()) continue;
      read_runs(family, sinogram.data());
      parallel_tasks(sheaves_ * family.bands(), [&](Index item) {
        const Index sheaf = item / family.bands();
        const kernels::Band band = empty_band(family.lines, item % family.bands());
        set_.spread_band(runs_of(family, {0, std::ssize(family.runs)}), band, values_of(sheaf));
        for_each_row(family.lines, band, sheaf, image.data(),
                     [&](Index place, Strided<float> pixels, Index count) {
                       move_block({pixels.values, pixels.stride},
                                  {&image[place], grid_.rows * grid_.cols}, count,
                                  slices_of(sheaf).size(), true, adds);
                     });
      });
      adds = true;
    }
  }

  ImageGrid grid_;
  Index slices_, bins_, sheaves_;
  kernels::StackSet set_;
  std::array<RayFamily, 2> families_;
  std::vector<kernels::StackRay> rays_;
  std::vector<float> lengths_;
  mutable Buffer<float> ray_values_;  // (sheaf, ray, slice)
  std::optional<FastProjector> leftovers_;
};

}  // namespace

bool suits_stack_kernels(const Geometry& geometry) { return geometry.slices >= least_slices; }

std::unique_ptr<LinearOperator<float>> make_stack_projector(const Geometry& geometry,
                                                            ProjectorKernel kernel,
                                                            const kernels::Set& set) {
  return std::make_unique<StackProjector>(geometry, kernel, set);
}

}  // namespace ctrecon

#include "ctrecon/operators/projection/stack_projector.hpp"

#include <algorithm>

#include "ctrecon/operators/parallel.hpp"
#include "ctrecon/operators/projection/fixed_point.hpp"
#include "ctrecon/operators/projection/ramp_projector.hpp"
#include "ctrecon/operators/projection/ray_families.hpp"
#include "ctrecon/operators/projection/sheaves.hpp"

namespace ctrecon {
namespace {

/// Fewer are quicker one by one than in a sheaf.
constexpr Index least_slices = 8;

/// Threads share out stripes of rays in the projection, and bands in its transpose. So
/// each value is summed by one thread, in one order.
class StackProjector final : public LinearOperator<float> {
 public:
  StackProjector(const Geometry& geometry, ProjectorKernel kernel, const kernels::Set& set)
      : LinearOperator(element_count(geometry.image_shape()),
                       element_count(geometry.sinogram_shape())),
        grid_(geometry.grid),
        slices_(geometry.slices),
        sheaves_(sheaves_of(slices_, set)),
        rays_(geometry, kernel),
        ray_values_(round_up(slices_, set.lanes) * rays_.rays.size()),
        laid_out_(grid_, sheaves_.front().lanes) {
    // A stripe's sums stay in the second-level cache. Narrower ones give many threads a few each.
    constexpr Index stripe_views = 32, widest_stripe = 192, narrowest_stripe = 16;
    const Index share = geometry.views() * geometry.bins / (4 * Index{omp_get_max_threads()});
    stripes_ = rays_.stripes(stripe_views,
                             std::clamp(share / stripe_views, narrowest_stripe, widest_stripe));
  }

 private:
  float* values_of(const Sheaf& sheaf, Index ray = 0) const {
    return &ray_values_[sheaf.slices.first * std::ssize(rays_.rays) + ray * sheaf.lanes];
  }

  /// A run's values, as the row of its view in a sinogram.
  Patch rays_of(const RayFamily& family, Index run, const Sheaf& sheaf) const {
    const RayFamily::Source& source = family.sources[run];
    return Patch::of_rays(values_of(sheaf, family.runs[run].first), sheaf, source.view, source.bins,
                          source.is_reversed);
  }

  void clear(const kernels::RayRun& run, const Sheaf& sheaf) const {
    std::fill_n(values_of(sheaf, run.first), (run.last - run.first) * sheaf.lanes, 0.0F);
  }

  void scale_by_lengths(const kernels::RayRun& run, const Sheaf& sheaf) const {
    for (Index ray = run.first; ray < run.last; ++ray) {
      const float length = rays_.lengths[ray];
      for (float& value : std::span(values_of(sheaf, ray), sheaf.lanes)) value *= length;
    }
  }

  void project(const RayFamily& stripe, const Sheaf& sheaf, const Patch& image,
               float* sinogram) const {
    for (const kernels::RayRun& run : stripe.runs) clear(run, sheaf);
    for (Index line = 0; line < stripe.lines.count; line += kernels::band_lines) {
      sheaf.kernels.sum_band(rays_.runs_of(stripe), image.band(stripe.lines, line),
                             values_of(sheaf));
    }
    for (Index run = 0; run < std::ssize(stripe.runs); ++run) {
      scale_by_lengths(stripe.runs[run], sheaf);
      rays_of(stripe, run, sheaf).write(sheaf, {sinogram, rays_.bins, slices_ * rays_.bins}, false);
    }
  }

  void forward(std::span<const float> image, std::span<float> sinogram) const override {
    laid_out_.visit(sheaves_, image.data(), std::ssize(stripes_),
                    [&](const Sheaf& sheaf, const Patch& patch, Index stripe) {
                      project(stripes_[stripe], sheaf, patch, sinogram.data());
                    });
  }

  /// Calls body(sheaf, number) for `count` numbers in each sheaf, in parallel.
  template <class Body>
  void for_each_sheaf(Index count, Body body) const {
    parallel_tasks(std::ssize(sheaves_) * count,
                   [&](Index item) { body(sheaves_[item / count], item % count); });
  }

  void read_runs(const RayFamily& family, const float* sinogram) const {
    for_each_sheaf(std::ssize(family.runs), [&](const Sheaf& sheaf, Index run) {
      // Spare lanes keep no values, which would grow or fade from call to call.
      if (sheaf.slices.size() < sheaf.lanes) clear(family.runs[run], sheaf);
      rays_of(family, run, sheaf).read(sheaf, {sinogram, rays_.bins, slices_ * rays_.bins});
      scale_by_lengths(family.runs[run], sheaf);
    });
  }

  void spread(const RayFamily& family, bool adds, float* image) const {
    const Lines& lines = family.lines;
    for_each_sheaf(band_count(lines.count), [&](const Sheaf& sheaf, Index number) {
      const Patch band = Patch::empty_band(lines, number, {0, lines.width}, sheaf);
      sheaf.kernels.spread_band(rays_.runs_of(family), band.band(lines), values_of(sheaf));
      band.write(sheaf, rows_of(image, grid_), adds);
    });
  }

  void adjoint(std::span<const float> sinogram, std::span<float> image) const override {
    for (const RayFamily& family : rays_.families) read_runs(family, sinogram.data());
    for (const RayFamily& family : rays_.families)
      spread(family, &family != rays_.families.data(), image.data());
  }

  ImageGrid grid_;
  Index slices_;
  std::vector<Sheaf> sheaves_;
  RayFamilies rays_;
  std::vector<RayFamily> stripes_;
  mutable Buffer<float> ray_values_;  // (sheaf, ray, slice)
  mutable SheafBuffer laid_out_;
};

}  // namespace

bool suits_stack_kernels(const Geometry& geometry) { return geometry.slices >= least_slices; }

std::unique_ptr<LinearOperator<float>> make_stack_projector(const Geometry& geometry,
                                                            ProjectorKernel kernel,
                                                            const kernels::Set& set) {
  if (suits_ramp_kernels(geometry, kernel)) return make_ramp_projector(geometry, set);
  return std::make_unique<StackProjector>(geometry, kernel, set);
}

}  // namespace ctrecon

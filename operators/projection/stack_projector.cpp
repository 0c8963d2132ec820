#include "ctrecon/operators/projection/stack_projector.hpp"

#include <algorithm>

#include "ctrecon/operators/parallel.hpp"
#include "ctrecon/operators/projection/fixed_point.hpp"
#include "ctrecon/operators/projection/move_block.hpp"
#include "ctrecon/operators/projection/ray_families.hpp"
#include "ctrecon/operators/vector_math.hpp"

namespace ctrecon {
namespace {

using kernels::band_lines;
using kernels::band_margin;

/// Fewer are quicker one by one than in a sheaf.
constexpr Index least_slices = 8;

/// The collector counts in rays, so its rounding in pixels grows with their pitch.
constexpr double widest_collected_pitch = 16;

struct Sheaf {
  IndexRange slices;
  Index lanes;  ///< The slices, rounded up to whole vectors.
  kernels::SheafSet kernels;
};

/// As few as hold the slices, of about one size. The first is the widest.
std::vector<Sheaf> sheaves_of(Index slices, const kernels::Set& set) {
  const Index most = std::min(kernels::most_sheaf_vectors, kernels::most_sheaf_slices / set.lanes);
  Index left = round_up(slices, set.lanes) / set.lanes, first = 0;
  std::vector<Sheaf> sheaves;
  for (Index count = round_up(left, most) / most; count > 0; --count) {
    const Index vectors = round_up(left, count) / count, lanes = vectors * set.lanes;
    sheaves.push_back(
        {{first, std::min(first + lanes, slices)}, lanes, set.stack.by_vectors[vectors - 1]});
    first += lanes;
    left -= vectors;
  }
  return sheaves;
}

/// Pixels of a sheaf, with its slices side by side in each.
struct Patch {
  float* pixels;
  Index row_step, col_step;
  IndexRange rows, cols;

  /// The pixels from its first on, as rays see them that step through `lines`.
  kernels::Band band(const Lines& lines, Index skipped_lines = 0) const {
    const auto narrow = [](Index value) { return static_cast<std::int32_t>(value); };
    const Index line_step = lines.steep ? row_step : col_step;
    const IndexRange along = lines.steep ? cols : rows, across = lines.steep ? rows : cols;
    return {.pixels = pixels + skipped_lines * line_step,
            .line_step = narrow(line_step),
            .pixel_step = narrow(lines.steep ? col_step : row_step),
            .width = narrow(along.size()),
            .lines = narrow(std::min<Index>(across.size() - skipped_lines, band_lines)),
            .first_line = narrow(across.first + skipped_lines),
            .first_pixel = narrow(along.first)};
  }
};

/// Room for a line with its margins. The few pixels in use on each line then fall into cache sets
/// of their own.
Index padded_line(Index pixels) { return round_up(pixels + 2 * band_margin, 32) + 9; }

IndexRange band_range(Index number, Index count) {
  return {number * band_lines, std::min((number + 1) * band_lines, count)};
}

/// Threads share out stripes of rays in the projection, and tiles or bands in its transpose. So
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
        ray_values_(round_up(slices_, set.lanes) * rays_.rays.size()) {
    // A stripe's sums stay in the second-level cache. Narrower ones give many threads a few each.
    constexpr Index stripe_views = 32, widest_stripe = 192, narrowest_stripe = 16;
    const Index share = geometry.views() * geometry.bins / (4 * Index{omp_get_max_threads()});
    stripes_ = rays_.stripes(stripe_views,
                             std::clamp(share / stripe_views, narrowest_stripe, widest_stripe));
    const double pitch = geometry.detector_spacing / grid_.pixel_size;
    collects_ = geometry.beam == Beam::parallel && kernel == ProjectorKernel::linear &&
                pitch > 1 - 1e-6 && pitch <= widest_collected_pitch;
  }

 private:
  float* values_of(const Sheaf& sheaf, Index ray = 0) const {
    return &ray_values_[sheaf.slices.first * std::ssize(rays_.rays) + ray * sheaf.lanes];
  }

  /// A run's values in the order of its bins.
  Strided<float> by_bin(const RayFamily& family, Index run, const Sheaf& sheaf) const {
    if (!family.sources[run].is_reversed)
      return {values_of(sheaf, family.runs[run].first), sheaf.lanes};
    return {values_of(sheaf, family.runs[run].last - 1), -sheaf.lanes};
  }

  Index place_in_sinogram(const RayFamily::Source& source, const Sheaf& sheaf) const {
    return (source.view * slices_ + sheaf.slices.first) * rays_.bins + source.bins.first;
  }

  Index place_in_image(Index row, Index col, const Sheaf& sheaf) const {
    return (sheaf.slices.first * grid_.rows + row) * grid_.cols + col;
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

  /// One sheaf at a time is held, with zeros all round it as far as any band reaches.
  Patch lay_out(const Sheaf& sheaf, const float* image) const {
    const Index col_step = sheaves_.front().lanes, row_step = padded_line(grid_.cols) * col_step;
    laid_out_.resize((round_up(grid_.rows, band_lines) + 2 * Index{band_margin}) * row_step);
    float* const pixels = &laid_out_[band_margin * (row_step + col_step)];
    parallel_for(Blocks(grid_.rows, row_step), [&](IndexRange rows) {
      for (Index row = rows.first; row < rows.last; ++row) {
        move_block({image + place_in_image(row, 0, sheaf), grid_.rows * grid_.cols},
                   {pixels + row * row_step, col_step}, sheaf.slices.size(), grid_.cols, true,
                   false);
      }
    });
    return {pixels, row_step, col_step, {0, grid_.rows}, {0, grid_.cols}};
  }

  void project(const RayFamily& stripe, const Sheaf& sheaf, const Patch& image,
               float* sinogram) const {
    for (const kernels::RayRun& run : stripe.runs) clear(run, sheaf);
    for (Index line = 0; line < stripe.lines.count; line += band_lines) {
      sheaf.kernels.sum_band(rays_.runs_of(stripe), image.band(stripe.lines, line),
                             values_of(sheaf));
    }
    for (Index run = 0; run < std::ssize(stripe.runs); ++run) {
      const RayFamily::Source& source = stripe.sources[run];
      scale_by_lengths(stripe.runs[run], sheaf);
      const auto [values, stride] = by_bin(stripe, run, sheaf);
      move_block({values, stride}, {sinogram + place_in_sinogram(source, sheaf), rays_.bins},
                 source.bins.size(), sheaf.slices.size(), true, false);
    }
  }

  void forward(std::span<const float> image, std::span<float> sinogram) const override {
    for (const Sheaf& sheaf : sheaves_) {
      const Patch patch = lay_out(sheaf, image.data());
      parallel_tasks(std::ssize(stripes_), [&](Index stripe) {
        project(stripes_[stripe], sheaf, patch, sinogram.data());
      });
    }
  }

  /// Calls body(sheaf, number) for `count` numbers in each sheaf, in parallel.
  template <class Body>
  void for_each_sheaf(Index count, Body body) const {
    parallel_tasks(std::ssize(sheaves_) * count,
                   [&](Index item) { body(sheaves_[item / count], item % count); });
  }

  void read_runs(const RayFamily& family, const float* sinogram) const {
    for_each_sheaf(std::ssize(family.runs), [&](const Sheaf& sheaf, Index run) {
      const RayFamily::Source& source = family.sources[run];
      // Spare lanes keep no values, which would grow or fade from call to call.
      if (sheaf.slices.size() < sheaf.lanes) clear(family.runs[run], sheaf);
      move_block({sinogram + place_in_sinogram(source, sheaf), rays_.bins},
                 by_bin(family, run, sheaf), sheaf.slices.size(), source.bins.size(), true, false);
      scale_by_lengths(family.runs[run], sheaf);
    });
  }

  /// A band's worth of zeros, in the calling thread's own memory.
  static float* empty_lines(Index line_step) {
    float* const values = thread_scratch<1>(band_lines * line_step)[0];
    std::fill_n(values, band_lines * line_step, 0.0F);
    return values;
  }

  void write(const Patch& patch, const Sheaf& sheaf, bool adds, float* image) const {
    for (Index row = 0; row < patch.rows.size(); ++row) {
      move_block({patch.pixels + row * patch.row_step, patch.col_step},
                 {image + place_in_image(patch.rows.first + row, patch.cols.first, sheaf),
                  grid_.rows * grid_.cols},
                 patch.cols.size(), sheaf.slices.size(), true, adds);
    }
  }

  void collect(float* image) const {
    const Index down = round_up(grid_.rows, band_lines) / band_lines,
                across = round_up(grid_.cols, band_lines) / band_lines;
    for_each_sheaf(down * across, [&](const Sheaf& sheaf, Index number) {
      const Index row_step = (band_lines + 1) * sheaf.lanes;
      const Patch tile{empty_lines(row_step), row_step, sheaf.lanes,
                       band_range(number / across, grid_.rows),
                       band_range(number % across, grid_.cols)};
      for (const RayFamily& family : rays_.families)
        sheaf.kernels.collect_tile(rays_.runs_of(family), tile.band(family.lines),
                                   values_of(sheaf));
      write(tile, sheaf, false, image);
    });
  }

  void spread(const RayFamily& family, bool adds, float* image) const {
    const Lines& lines = family.lines;
    for_each_sheaf(family.bands(), [&](const Sheaf& sheaf, Index number) {
      const Index line_step = padded_line(lines.width) * sheaf.lanes;
      float* const pixels = empty_lines(line_step) + band_margin * sheaf.lanes;
      const IndexRange own = band_range(number, lines.count), all{0, lines.width};
      const Patch band = lines.steep ? Patch{pixels, line_step, sheaf.lanes, own, all}
                                     : Patch{pixels, sheaf.lanes, line_step, all, own};
      sheaf.kernels.spread_band(rays_.runs_of(family), band.band(lines), values_of(sheaf));
      write(band, sheaf, adds, image);
    });
  }

  void adjoint(std::span<const float> sinogram, std::span<float> image) const override {
    for (const RayFamily& family : rays_.families) read_runs(family, sinogram.data());
    if (collects_) return collect(image.data());
    for (const RayFamily& family : rays_.families)
      spread(family, &family != rays_.families.data(), image.data());
  }

  ImageGrid grid_;
  Index slices_;
  std::vector<Sheaf> sheaves_;
  RayFamilies rays_;
  std::vector<RayFamily> stripes_;
  bool collects_ = false;
  mutable Buffer<float> ray_values_;  // (sheaf, ray, slice)
  mutable Buffer<float> laid_out_;    // (row, col, slice)
};

}  // namespace

bool suits_stack_kernels(const Geometry& geometry) { return geometry.slices >= least_slices; }

std::unique_ptr<LinearOperator<float>> make_stack_projector(const Geometry& geometry,
                                                            ProjectorKernel kernel,
                                                            const kernels::Set& set) {
  return std::make_unique<StackProjector>(geometry, kernel, set);
}

}  // namespace ctrecon

#include "ctrecon/operators/projection/ramp_projector.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>

#include "ctrecon/operators/parallel.hpp"
#include "ctrecon/operators/projection/fixed_point.hpp"
#include "ctrecon/operators/projection/sheaves.hpp"

namespace ctrecon {
namespace {

/// Views that share a band's tables, or some rays of each.
struct ViewGroup {
  struct Source {
    Index view;
    bool is_reversed;  ///< The rays are counted from the last bin.
  };

  kernels::ShearedViews sheared() const {
    return {rays.data(), static_cast<int>(rays.size()), shear};
  }

  /// The same views with only these rays.
  ViewGroup with_rays(IndexRange wanted) const {
    ViewGroup part = *this;
    part.places = 0;
    for (kernels::EvenRays& view : part.rays) {
      view.wanted = {static_cast<int>(wanted.first), static_cast<int>(wanted.last)};
      view.place = static_cast<int>(part.places);
      part.places += wanted.size();
    }
    return part;
  }

  Lines lines;
  int shear;
  std::vector<kernels::EvenRays> rays = {};
  std::vector<Source> sources = {};
  Index places = 0;  ///< The rays of all views.
};

std::vector<ViewGroup> view_groups(const Geometry& geometry) {
  using View = std::pair<kernels::EvenRays, ViewGroup::Source>;
  std::map<std::pair<bool, int>, std::vector<View>> by_shear;
  const double pixel = geometry.grid.pixel_size;
  for (Index view = 0; view < geometry.views(); ++view) {
    const ViewRays rays(geometry, view);
    const Ray first = rays[0], last = rays[geometry.bins - 1];
    const double pitch = geometry.detector_spacing * first.length / (pixel * pixel);
    by_shear[{first.steep, static_cast<int>(std::lround(first.slope))}].push_back(
        {{std::min(first.start, last.start), first.slope, std::max(pitch, 1.0), first.length},
         {view, last.start < first.start}});
  }
  std::vector<ViewGroup> groups;
  for (auto& [kind, views] : by_shear) {
    // Views with similar slopes cross the same columns.
    std::ranges::stable_sort(views, {}, [](const View& view) { return view.first.slope; });
    const Index count = std::ssize(views),
                parts = round_up(count, kernels::most_sheared_views) / kernels::most_sheared_views;
    for (Index part = 0; part < parts; ++part) {
      ViewGroup group{Lines(geometry.grid, kind.first), kind.second};
      for (Index i = count * part / parts; i < count * (part + 1) / parts; ++i) {
        group.rays.push_back(views[i].first);
        group.sources.push_back(views[i].second);
      }
      groups.push_back(group.with_rays({0, geometry.bins}));
    }
  }
  return groups;
}

/// Some tiles of a band. A tile is as wide as the band is high.
struct BandPiece {
  Lines lines;
  Index band;
  IndexRange tiles;
};

std::vector<BandPiece> band_pieces(const std::vector<ViewGroup>& groups) {
  // Longer pieces would leave the cache, and a sheared piece costs one tile more than it has.
  constexpr Index most_tiles = 20;
  std::vector<BandPiece> pieces;
  for (const ViewGroup& group : groups) {
    if (!pieces.empty() && pieces.back().lines.steep == group.lines.steep) continue;
    const Index tiles = band_count(group.lines.width),
                count = round_up(tiles, most_tiles) / most_tiles;
    for (Index piece = 0; piece < count; ++piece) {
      for (Index band = 0; band < band_count(group.lines.count); ++band)
        pieces.push_back({group.lines, band, {tiles * piece / count, tiles * (piece + 1) / count}});
    }
  }
  return pieces;
}

/// Threads share out stripes of rays in the projection, and pieces of bands in its transpose. So
/// each value is summed in one order.
class RampProjector final : public LinearOperator<float> {
 public:
  RampProjector(const Geometry& geometry, const kernels::Set& set)
      : LinearOperator(element_count(geometry.image_shape()),
                       element_count(geometry.sinogram_shape())),
        grid_(geometry.grid),
        slices_(geometry.slices),
        bins_(geometry.bins),
        sheaves_(sheaves_of(slices_, set)),
        groups_(view_groups(geometry)),
        pieces_(band_pieces(groups_)),
        laid_out_(grid_, sheaves_.front().lanes) {
    // A stripe's sums stay in the cache. Narrower ones give many threads a few each.
    constexpr Index widest_stripe = 768, narrowest_stripe = 32;
    const Index width = std::clamp(bins_ * std::ssize(groups_) / (3 * Index{omp_get_max_threads()}),
                                   narrowest_stripe, widest_stripe);
    const Index across = round_up(bins_, width) / width;
    for (Index stripe = 0; stripe < across; ++stripe) {
      for (const ViewGroup& group : groups_)
        stripes_.push_back(
            group.with_rays({bins_ * stripe / across, bins_ * (stripe + 1) / across}));
    }
    for (const ViewGroup& group : groups_) {
      first_places_.push_back(places_);
      places_ += group.places;
    }
    ray_values_.resize(round_up(slices_, set.lanes) * places_);
  }

 private:
  /// A view's wanted rays among the group's values, as the row of that number in a sinogram.
  Patch rays_of(const ViewGroup& group, Index view, const Sheaf& sheaf, float* values) const {
    const auto [number, is_reversed] = group.sources[view];
    const auto [first, last] = group.rays[view].wanted;
    return Patch::of_rays(
        values + group.rays[view].place * sheaf.lanes, sheaf, number,
        is_reversed ? IndexRange{bins_ - last, bins_ - first} : IndexRange{first, last},
        is_reversed);
  }

  void project(const ViewGroup& stripe, const Sheaf& sheaf, const Patch& image,
               float* sinogram) const {
    float* const tables =
        thread_scratch<1>(kernels::ramp_scratch_size + (stripe.places + 3) * sheaf.lanes)[0];
    float* const sums = tables + kernels::ramp_scratch_size;
    std::fill_n(sums, stripe.places * sheaf.lanes, 0.0F);
    for (Index line = 0; line < stripe.lines.count; line += kernels::band_lines)
      sheaf.kernels.sum_ramps(stripe.sheared(), image.band(stripe.lines, line), tables, sums);
    for (Index view = 0; view < std::ssize(stripe.rays); ++view)
      rays_of(stripe, view, sheaf, sums).write(sheaf, {sinogram, bins_, slices_ * bins_}, false);
  }

  void forward(std::span<const float> image, std::span<float> sinogram) const override {
    laid_out_.visit(sheaves_, image.data(), std::ssize(stripes_),
                    [&](const Sheaf& sheaf, const Patch& patch, Index stripe) {
                      project(stripes_[stripe], sheaf, patch, sinogram.data());
                    });
  }

  float* values_of(const Sheaf& sheaf, Index group) const {
    return &ray_values_[sheaf.slices.first * places_ + first_places_[group] * sheaf.lanes];
  }

  void read_rays(const float* sinogram) const {
    constexpr Index most = kernels::most_sheared_views;
    const Index groups = std::ssize(groups_);
    parallel_tasks(std::ssize(sheaves_) * groups * most, [&](Index item) {
      const Index group = item / most % groups, view = item % most;
      const Sheaf& sheaf = sheaves_[item / most / groups];
      if (view >= std::ssize(groups_[group].rays)) return;
      rays_of(groups_[group], view, sheaf, values_of(sheaf, group))
          .read(sheaf, {sinogram, bins_, slices_ * bins_});
    });
  }

  void adjoint(std::span<const float> sinogram, std::span<float> image) const override {
    read_rays(sinogram.data());
    // A band of rows and one of columns meet in a tile. Two terms give one sum in either order.
    struct Tile {
      std::mutex mutex;
      bool is_written = false;
    };
    const Index down = band_count(grid_.rows), across = band_count(grid_.cols);
    std::vector<Tile> tiles(std::ssize(sheaves_) * down * across);
    parallel_tasks(std::ssize(sheaves_) * std::ssize(pieces_), [&](Index item) {
      const Index number = item / std::ssize(pieces_);
      const Sheaf& sheaf = sheaves_[number];
      const auto& [lines, own, its_tiles] = pieces_[item % std::ssize(pieces_)];
      const Patch band = Patch::empty_band(
          lines, own,
          {its_tiles.first * kernels::band_lines, band_range(its_tiles.last - 1, lines.width).last},
          sheaf);
      for (Index group = 0; group < std::ssize(groups_); ++group) {
        if (groups_[group].lines.steep != lines.steep) continue;
        sheaf.kernels.spread_ramps(groups_[group].sheared(), band.band(lines),
                                   values_of(sheaf, group));
      }
      for (Index along = its_tiles.first; along < its_tiles.last; ++along) {
        const Index row = lines.steep ? own : along, col = lines.steep ? along : own;
        Tile& tile = tiles[(number * down + row) * across + col];
        const std::scoped_lock lock(tile.mutex);
        band.part(band_range(row, grid_.rows), band_range(col, grid_.cols))
            .write(sheaf, rows_of(image.data(), grid_), std::exchange(tile.is_written, true));
      }
    });
  }

  ImageGrid grid_;
  Index slices_, bins_;
  std::vector<Sheaf> sheaves_;
  std::vector<ViewGroup> groups_, stripes_;
  std::vector<BandPiece> pieces_;
  std::vector<Index> first_places_;  // Of each group.
  Index places_ = 0;
  mutable Buffer<float> ray_values_;  // (sheaf, place, slice). Spare lanes stay at 0.
  mutable SheafBuffer laid_out_;
};

}  // namespace

bool suits_ramp_kernels(const Geometry& geometry, ProjectorKernel kernel) {
  // The kernels count in rays, so their rounding in pixels grows with the pitch.
  constexpr double widest_pitch = 16;
  const double pitch = geometry.detector_spacing / geometry.grid.pixel_size;
  return geometry.beam == Beam::parallel && kernel == ProjectorKernel::linear &&
         pitch > 1 - 1e-10 && pitch <= widest_pitch;
}

std::unique_ptr<LinearOperator<float>> make_ramp_projector(const Geometry& geometry,
                                                           const kernels::Set& set) {
  return std::make_unique<RampProjector>(geometry, set);
}

}  // namespace ctrecon

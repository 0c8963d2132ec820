#include "ctrecon/core/ct/prepare/plan.hpp"

#include <algorithm>
#include <cmath>

#include "ctrecon/core/ct/prepare/air_offset.hpp"
#include "ctrecon/core/ct/prepare/bad_views.hpp"
#include "ctrecon/core/ct/prepare/frame_sampling.hpp"
#include "ctrecon/core/ct/prepare/line_integrals.hpp"
#include "ctrecon/core/ct/prepare/moved_rows.hpp"
#include "ctrecon/core/ct/prepare/outliers.hpp"
#include "ctrecon/core/ct/prepare/statistics.hpp"
#include "ctrecon/core/ct/prepare/stripes.hpp"
#include "ctrecon/core/ct/prepare/upright_scan.hpp"
#include "ctrecon/operators/error.hpp"
#include "ctrecon/operators/parallel.hpp"

namespace ctrecon::preparation {
namespace {

PreparationOptions suited_options(const ScanHeader& header, PreparationOptions options) {
  options.placement.transforms = transforms_of(header, options);
  const auto only_if_asked = [](Correction& mode) {
    mode = mode == Correction::on ? mode : Correction::off;
  };
  const ScanGeometry& geometry = header.geometry;
  // The object passes from row to row, so no row can judge its mass or its air. Whole frames do.
  if (geometry.crosses_slices()) {
    only_if_asked(options.bad_views);
    only_if_asked(options.drift);
  }
  // A sweep keeps a whole plane of the object on the same pixels.
  if (!geometry.vectors.empty()) only_if_asked(options.rings);
  return options;
}

int turns_for(const Placement& placement) {
  return quarter_turns(axis_undone_by(placement.transforms).rotation);
}

bool mixes_rows(const ViewTransform& source) {
  return source.a21 != 0 || source.a22 != 1 || source.dy != 0;
}

Rays binned_group(std::span<Rays> group, Index bin) {
  return bin == 1 ? std::move(group.front()) : bin_rays(group, bin);
}

}  // namespace

Plan::Plan(ScanSource& source, const PreparationOptions& options, Index memory)
    : options_(suited_options(source.header(), options)),
      upright_(
          turned_scan(source, turns_for(placement()), memory / ScanReader::memory_per_byte_read)),
      reader_(*upright_, select(header(), options), memory) {
  if (placement().transforms.empty()) return;
  const ViewTransform turn = ViewTransform::undoing(90 * turns_for(placement()));
  for (const Index view : reader_.selection().views) {
    sources_.push_back(turn.after(placement().transforms[view].inverse()));
  }
  if (std::ranges::count(sources_, ViewTransform{}) == std::ssize(sources_)) sources_.clear();
}

double Plan::noise_shown() const {
  // Binning leaves only frequencies that interpolation keeps.
  if (sources_.empty() || options_.bin > 1) return 1;
  std::vector<float> shares;
  shares.reserve(sources_.size());
  for (const ViewTransform& source : sources_) {
    shares.push_back(static_cast<float>(
        variance_shown_after(line_behind(source, 0, header().slices, header().bins))));
  }
  return std::sqrt(median(std::move(shares)));
}

Rays Plan::detected(const Scan& scan, Index row, double center, Repairs& repairs) const {
  const Selection& selection = reader_.selection();
  const Scrutiny outliers = scrutiny_for(options_.outliers, kind_of(scan));
  Rays rays = line_integrals(scan, row, selection.views, placement().beam_level);
  for (Index view = 0; view < rays.views() && !placement().view_offsets.empty(); ++view) {
    const auto offset = static_cast<float>(placement().view_offsets[selection.views[view]]);
    for (Index bin = 0; bin < rays.bins(); ++bin) rays.values(view, bin) -= offset;
  }
  if (negates) negate(rays.values);
  const Index unusable = rays.left_out_count();
  const bool has_rings =
      remove_stripes(rays, center, outliers, scrutiny_for(options_.rings, kind_of(scan)));
  remove_spots(rays, selection.angles, outliers);
  repairs += {.rays = rays.values.size(),
              .unusable_rays = unusable,
              .outliers = rays.left_out_count() - unusable,
              .ring_slices = has_rings ? 1 : 0};
  return rays;
}

void Plan::mend_views(Rays& rays, DataKind kind, Repairs& repairs) const {
  const Selection& selection = reader_.selection();
  const Index flawed = rays.left_out_count();
  const bool drifts = remove_air_offset(rays, kind, options_.drift);
  std::vector<Index> bad_views;
  for (Index view = 0; view < rays.views(); ++view) {
    if (std::ranges::count(placement().lost_views, selection.views[view]) == 0) continue;
    std::fill_n(&rays.left_out(view, 0), rays.bins(), 1);
    bad_views.push_back(view);
  }
  if (!bad_views.empty()) fill_left_out(rays);
  // Between rows, the least error in a view's place would pass for a jump in its mass.
  if (std::ranges::none_of(sources_, mixes_rows)) {
    std::ranges::copy(leave_out_bad_views(rays, selection.angles, options_.bad_views),
                      std::back_inserter(bad_views));
  }
  for (Index& view : bad_views) view = selection.views[view];
  repairs += {.drifting_slices = drifts ? 1 : 0,
              .bad_view_rays = rays.left_out_count() - flawed,
              .bad_views = std::move(bad_views)};
}

void Plan::visit(std::span<const Index> slices, double center, const Visitor& use) const {
  const Index group_size = reader_.selection().slices_per_group;
  if (sources_.empty()) {
    return reader_.visit(slices, [&](Index position, const Scan& scan, IndexRange rows) {
      Repairs repairs;
      std::vector<Rays> group;
      for (Index row = rows.first; row < rows.last; ++row) {
        mend_views(group.emplace_back(detected(scan, row, center, repairs)), kind_of(scan),
                   repairs);
      }
      use(position, binned_group(group, options_.bin), repairs);
    });
  }
  // The aligned rows share the memory with the measured ones.
  const Index most = std::max<Index>(reader_.rows_per_read() / (2 * group_size), 1);
  for (Index first = 0, last = 0; first < std::ssize(slices); first = last) {
    while (last < std::min(std::ssize(slices), first + most) &&
           slices[last] == slices[first] + last - first) {
      ++last;
    }
    visit_moved({slices[first], slices[last - 1] + 1}, first, center, use);
  }
}

void Plan::visit_moved(IndexRange slices, Index first_position, double center,
                       const Visitor& use) const {
  const Selection& selection = reader_.selection();
  const Index group_size = selection.slices_per_group;
  const Index rays_per_row = std::ssize(sources_) * header().bins;
  const IndexRange rows{selection.slices.first + slices.first * group_size,
                        selection.slices.first + slices.last * group_size};
  MovedRows moved(sources_, rows, header().slices, header().bins);
  const IndexRange band = moved.band();
  std::vector<Repairs> repairs(band.size());
  DataKind kind = DataKind::attenuation;
  const Index per_read = std::max<Index>(reader_.rows_per_read() / 2, 1);
  for (Index first = band.first; first < band.last; first += per_read) {
    std::vector<Rays> measured(std::min(per_read, band.last - first));
    const Scan scan = reader_.read_rows({first, first + std::ssize(measured)});
    kind = kind_of(scan);
    parallel_for(Blocks(std::ssize(measured), rays_per_row), [&](IndexRange block) {
      for (Index i = block.first; i < block.last; ++i) {
        measured[i] = detected(scan, i, center, repairs[first - band.first + i]);
      }
    });
    moved.add(first, measured);
  }
  parallel_for(Blocks(slices.size(), rays_per_row * group_size), [&](IndexRange block) {
    for (Index i = block.first; i < block.last; ++i) {
      Repairs total;
      std::vector<Rays> group;
      for (const Index row :
           all_of({rows.first + i * group_size, rows.first + (i + 1) * group_size})) {
        total += repairs[row - band.first];
        mend_views(group.emplace_back(moved.row(row)), kind, total);
      }
      use(first_position + i, binned_group(group, options_.bin), total);
    }
  });
}

std::vector<Rays> Plan::read_samples(std::span<const Index> slices, double center) const {
  std::vector<Rays> samples(slices.size());
  std::vector<Repairs> repairs(slices.size());
  visit(slices, center, [&](Index i, Rays rays, const Repairs& own) {
    samples[i] = std::move(rays);
    repairs[i] = own;
  });
  if (std::ranges::all_of(repairs, [](auto& part) { return part.unusable_rays == part.rays; })) {
    throw InputError(
        "no ray is usable: the values are not finite, or no count lies above the dark field; "
        "check --data, --flat and --dark");
  }
  return samples;
}

}  // namespace ctrecon::preparation

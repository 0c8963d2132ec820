#include "ctrecon/core/ct/preparation.hpp"

#include <fmt/core.h>

#include "ctrecon/core/ct/prepare/air.hpp"
#include "ctrecon/core/ct/prepare/center.hpp"
#include "ctrecon/core/ct/prepare/default_geometry.hpp"
#include "ctrecon/core/ct/prepare/plan.hpp"
#include "ctrecon/core/ct/prepare/ray_weights.hpp"
#include "ctrecon/core/ct/prepare/statistics.hpp"
#include "ctrecon/core/ct/prepare/survey.hpp"
#include "ctrecon/core/ct/prepare/upright_scan.hpp"

namespace ctrecon {
namespace {

/// Whether more than half of the slices pass the test.
bool most_of(std::span<const preparation::Rays> samples, bool (*test)(const Array<float>&)) {
  return 2 * std::ranges::count_if(samples, test, &preparation::Rays::values) > std::ssize(samples);
}

std::string inversion_warning(DataKind kind) {
  return kind == DataKind::attenuation
             ? "the values are highest at the ends of the detector, as counts are in air, but are "
               "taken as attenuation; if they are intensities, pass --data counts or --data "
               "transmission"
             : "the values are lowest at the ends of the detector, as attenuation is in air, but "
               "are taken as intensities; if the logarithm was taken, pass --data attenuation";
}

/// The slice that a row sees at the axis; the middle one if it sees them all.
Index slice_behind(Index row, const Geometry& geometry) {
  if (geometry.has_independent_slices()) return row;
  if (!geometry.has_level_orbit()) return geometry.slices / 2;
  const double z = (static_cast<double>(row) - geometry.central_row()) * geometry.row_step() /
                   geometry.magnification();
  return std::clamp<Index>(
      std::lround((z - geometry.position_of(0, 0, 0)[2]) / geometry.slice_step()), 0,
      geometry.slices - 1);
}

std::string advice_on_plates(const ScanHeader& header, const PreparationOptions& options,
                             const Geometry& geometry) {
  const bool is_confined = options.thickness || !header.geometry.volume_shape.empty();
  return is_confined || !geometry.looks_through_slices()
             ? ""
             : ". If it is a plate, --thickness gives a better image, and sooner";
}

void store_slice(const Array<float>& slice, Index position, Array<float>& stack) {
  for (Index view = 0; view < slice.extent(0); ++view) {
    std::ranges::copy(preparation::row_of(slice, view), &stack(view, position, 0));
  }
}

}  // namespace

Preparation::Preparation(ScanSource& source, const PreparationOptions& options, Index memory,
                         const ProgressCallback& progress) {
  const auto plan = std::make_shared<preparation::Plan>(source, options, memory);
  plan_ = plan;
  const ScanHeader& header = plan->header();
  const preparation::Selection& selection = plan->reader().selection();
  geometry_ = preparation::default_geometry(header, selection, options);
  warnings_ = header.warnings;
  warnings_.insert(warnings_.end(), selection.warnings.begin(), selection.warnings.end());

  const preparation::Survey survey = preparation::survey_scan(plan->reader(), progress);
  checksum_ = survey.checksum;
  std::vector<preparation::Rays> samples =
      plan->read_samples(survey.samples, preparation::stated_center(header));
  if (survey.kind == DataKind::attenuation && survey.has_flats) {
    warnings_.emplace_back("the flat field is not used, since --data says attenuation");
  }
  if (most_of(samples, preparation::looks_negative)) {
    plan->negates = true;
    samples = plan->read_samples(survey.samples, preparation::stated_center(header));
  } else if (most_of(samples, preparation::looks_inverted)) {
    warnings_.push_back(inversion_warning(survey.kind));
  }

  const preparation::CenterChoice center =
      preparation::choose_center(header, options, samples, geometry_, survey.kind);
  if (center.warning) warnings_.push_back(*center.warning);
  geometry_.center = preparation::to_binned(center.column, options.bin);
  const DetectorEnds ends = preparation::judge_ends(samples);
  plan->extension =
      preparation::extension_for(samples, ends, geometry_, options.wide_object,
                                 options.thickness && !geometry_.looks_through_slices());
  if (const auto warning = preparation::warning_about(plan->extension))
    warnings_.push_back(*warning + advice_on_plates(header, options, geometry_));
  if (!geometry_.has_independent_slices())
    preparation::extend_volume(geometry_, survey.object_rows, options.wide_object, plan->extension);
  plan->sample_rows = survey.samples;
  plan->object_rows = survey.object_rows;
  solver_geometry_ = preparation::extend(geometry_, plan->extension);

  const bool counts_matter = options.ray_weights == Correction::automatic &&
                             survey.kind != DataKind::attenuation &&
                             most_of(samples, preparation::shows_counting_noise);
  summary_.kind = survey.kind;
  summary_.slices = selection.asked;
  summary_.center = center.column;
  summary_.center_uncertainty = center.uncertainty;
  summary_.representative_slice = slice_behind(survey.representative_slice, geometry_);
  summary_.margin = plan->extension.margin;
  summary_.weighted = counts_matter || options.ray_weights == Correction::on;
  summary_.ends = {ends.shadow, plan->negates ? -ends.air_level : ends.air_level};
  summary_.is_blank = survey.is_blank;
  summary_.views = selection.views;
  summary_.placement = plan->placement();
  summary_.slice_margin = plan->extension.slice_margin;
  summary_.is_flat = plan->extension.is_flat;
}

Preparation::Slices Preparation::prepare(IndexRange slices) const {
  slices = {slices.first + summary_.slice_margin, slices.last + summary_.slice_margin};
  Slices prepared = prepare_rows(solver_geometry_.rows_seeing(slices));
  prepared.scan.geometry = solver_geometry_.slab(slices);
  return prepared;
}

Preparation::Slices Preparation::prepare_rows(IndexRange rows) const {
  const Index first = plan_->extension.rows.value_or(IndexRange{}).first;
  return prepare_part(solver_geometry_.with_rows(rows),
                      preparation::all_of({first + rows.first, first + rows.last}));
}

PreparedScan Preparation::sample_rows() const {
  return prepare_part(solver_geometry_.with_rows({0, std::ssize(plan_->sample_rows)}),
                      plan_->sample_rows)
      .scan;
}

PreparedScan Preparation::spread_rows(Index count) const {
  const std::vector<Index> rows =
      preparation::spread_over(preparation::all_of(plan_->object_rows), count);
  return prepare_part(solver_geometry_.with_rows({0, std::ssize(rows)}), rows).scan;
}

PreparedScan Preparation::sample_pairs() const {
  std::vector<Index> rows;
  for (const Index sample : plan_->sample_rows) {
    const Index first = std::min(sample, geometry_.rows() - 2);
    if (rows.empty() || first > rows.back()) rows.insert(rows.end(), {first, first + 1});
  }
  return prepare_part(solver_geometry_.with_rows({0, std::ssize(rows)}), rows).scan;
}

Preparation::Slices Preparation::prepare_part(Geometry part, std::span<const Index> rows) const {
  Slices prepared{{std::move(part), {}, {}, summary_.ends, plan_->noise_shown()},
                  std::vector<Repairs>(rows.size())};
  PreparedScan& result = prepared.scan;
  result.sinogram = Array<float>(result.geometry.sinogram_shape());
  result.weights = Array<float>(result.geometry.sinogram_shape());
  plan_->visit(rows, summary_.center, [&](Index i, preparation::Rays rays, const Repairs& repairs) {
    prepared.repairs[i] = repairs;
    if (plan_->extension.pads_detector())
      rays = preparation::extend(rays, geometry_, plan_->extension);
    if (plan_->negates) preparation::negate(rays.values);
    Array<float> weights = summary_.weighted ? preparation::counting_weights(rays.values)
                                             : Array<float>(rays.values.shape(), 1);
    for (Index ray = 0; ray < weights.size(); ++ray) {
      if (rays.left_out[ray] != 0) weights[ray] = 0;
    }
    store_slice(rays.values, i, result.sinogram);
    store_slice(weights, i, result.weights);
  });
  if (std::ranges::all_of(result.weights, [](float weight) { return weight == 1; })) {
    result.weights = {};
  }
  return prepared;
}

Index preparation_memory(const ScanHeader& stored, const PreparationOptions& options) {
  const ScanHeader header = preparation::upright_header(stored, options);
  const preparation::Selection selection = preparation::select(header, options);
  const Index slice_bytes = element_count({header.views, header.bins, sizeof(float)});
  const Index samples = std::min(preparation::Survey::most_samples, selection.image_slices());
  return slice_bytes *
         (preparation::ScanReader::memory_per_byte_read * selection.slices_per_group + 2 * samples);
}

Prepared prepare(const Scan& scan, const PreparationOptions& options) {
  constexpr Index working_memory = Index{1} << 30;
  ScanInMemory source(scan);
  const Preparation whole(source, options, working_memory);
  const Index margin = whole.summary().slice_margin;
  Preparation::Slices slices = whole.prepare({-margin, whole.geometry().slices + margin});
  Prepared prepared{std::move(slices.scan), whole.summary(), whole.warnings()};
  for (const Repairs& repairs : slices.repairs) prepared.summary.repairs += repairs;
  for (std::string& warning : warnings_about(prepared.summary.repairs)) {
    prepared.warnings.push_back(std::move(warning));
  }
  return prepared;
}

Geometry resolve_geometry(const ScanHeader& header, const PreparationOptions& options) {
  const ScanHeader upright = preparation::upright_header(header, options);
  return preparation::default_geometry(upright, preparation::select(upright, options), options);
}

bool may_turn_on_its_side(const ScanHeader& header, const PreparationOptions& options) {
  return (options.align != Correction::off || options.find_axis_rotation) &&
         !options.axis_rotation && options.placement.transforms.empty() &&
         header.geometry.vectors.empty() && header.slices != header.bins &&
         std::min(header.slices, header.bins) >= 16;
}

Array<float> crop_margin(const Array<float>& image, IndexRange slices, Index margin) {
  PreparationSummary summary;
  summary.margin = margin;
  return crop_margin(image, slices, summary);
}

Array<float> crop_margin(const Array<float>& image, IndexRange slices,
                         const PreparationSummary& summary) {
  const Index rows = summary.row_margin(), cols = summary.margin;
  Array<float> cropped({slices.size(), image.extent(1) - 2 * rows, image.extent(2) - 2 * cols});
  for (Index slice = 0; slice < slices.size(); ++slice) {
    for (Index row = 0; row < cropped.extent(1); ++row) {
      std::copy_n(&image(slices.first + slice, rows + row, cols), cropped.extent(2),
                  &cropped(slice, row, 0));
    }
  }
  return cropped;
}

Repairs& Repairs::operator+=(const Repairs& other) {
  rays += other.rays;
  unusable_rays += other.unusable_rays;
  outliers += other.outliers;
  ring_slices += other.ring_slices;
  drifting_slices += other.drifting_slices;
  bad_view_rays += other.bad_view_rays;
  bad_views.insert(bad_views.end(), other.bad_views.begin(), other.bad_views.end());
  std::ranges::sort(bad_views);
  bad_views.erase(std::ranges::unique(bad_views).begin(), bad_views.end());
  return *this;
}

std::vector<std::string> warnings_about(const Repairs& repairs) {
  std::vector<std::string> warnings;
  if (repairs.unusable_rays > 0) {
    warnings.push_back(fmt::format(
        "{} of the {} rays were left out: their value is not finite, or their count or flat field "
        "is not clearly above the dark field",
        repairs.unusable_rays, repairs.rays));
  }
  if (repairs.outliers > 0) {
    warnings.push_back(fmt::format(
        "{} of the {} rays were left out as dead or hot pixels; --outliers off keeps them",
        repairs.outliers, repairs.rays));
  }
  if (!repairs.bad_views.empty()) {
    warnings.push_back(fmt::format(
        "these views are dark, blank, blocked or shadowed, and were left out in whole or in part: "
        "{}; --bad-views off keeps what is usable of them",
        preparation::runs_text(repairs.bad_views)));
  }
  return warnings;
}

}  // namespace ctrecon

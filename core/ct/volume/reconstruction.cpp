#include "ctrecon/core/ct/volume/reconstruction.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "ctrecon/core/ct/calibrate/calibration.hpp"
#include "ctrecon/core/ct/calibrate/choose_settings.hpp"
#include "ctrecon/core/ct/calibrate/fit.hpp"
#include "ctrecon/core/ct/fbp.hpp"
#include "ctrecon/core/ct/methods/grids.hpp"
#include "ctrecon/core/ct/methods/method.hpp"
#include "ctrecon/core/ct/methods/stack_parts.hpp"
#include "ctrecon/core/ct/prepare/default_geometry.hpp"
#include "ctrecon/core/ct/prepare/image_axes.hpp"
#include "ctrecon/core/ct/prepare/statistics.hpp"
#include "ctrecon/core/ct/prepare/upright_scan.hpp"
#include "ctrecon/core/ct/volume/fit_verdict.hpp"
#include "ctrecon/core/ct/volume/pixel_inputs.hpp"
#include "ctrecon/core/ct/volume/uncertainty.hpp"
#include "ctrecon/operators/resampling.hpp"

namespace ctrecon {
namespace {

constexpr double survey_share = 0.02;
constexpr Index most_reading_memory = Index{4} << 30;

/// Checks all that the header allows, before any value is read.
SlabBudget checked_budget(const ScanSource& source, const ReconstructOptions& options,
                          const CallerNeeds& needs) {
  validate(options.method);
  if (needs.estimates_uncertainty) require_uncertainty_for(options.method);
  const Geometry geometry = resolve_geometry(source.header(), options.preparation);
  if (options.method.method == Method::fbp) require_filter_for(geometry);
  if (!may_turn_on_its_side(source.header(), options.preparation))
    check_priors(options.priors, geometry.image_shape());
  const Index reserved = needs.reserved_bytes + source.resident_bytes() + bytes_in(options.priors);
  const SlabBudget budget{.given = needs.slabs,
                          .min_count = needs.min_slabs,
                          .limit = needs.slabs.max_memory
                                       ? *needs.slabs.max_memory
                                       : needs.least_among_processes(default_memory_limit(
                                             reserved, needs.processes_on_this_machine)),
                          .reserved = reserved,
                          .reading = preparation_memory(source.header(), options.preparation),
                          .estimates_uncertainty = needs.estimates_uncertainty};
  // What a plate needs depends on how far it runs off the detector, so a refusal that is to state
  // the figure waits for the survey.
  SlabBudget early = budget;
  if (geometry.looks_through_slices() && budget.limit >= reserved + budget.reading)
    early.limit = std::max(budget.limit, total_memory());
  plan_slabs(geometry, options, early);
  return budget;
}

/// The rest is for the slab that is being prepared.
Index reading_memory(const SlabBudget& budget) {
  return std::min((budget.limit - budget.reserved) / 3, most_reading_memory);
}

PreparationOptions placed_options(const ReconstructOptions& options, const Placement& placement) {
  PreparationOptions placed = with_placement(options.preparation, placement);
  placed.reads_crossing_rows |= options.method.method == Method::fbp;
  return placed;
}

}  // namespace

Reconstruction::Reconstruction(ScanSource& source, const ReconstructOptions& options,
                               const CallerNeeds& needs, ProgressCallback progress)
    : options_(&options),
      progress_(std::move(progress)),
      budget_(checked_budget(source, options, needs)),
      located_(find_placement(source, needs)),
      preparation_(source, placed_options(options, located_.placement), reading_memory(budget_),
                   [this](const Progress& survey) {
                     // A survey that is through has no need to be interrupted.
                     return survey.fraction == 1 ||
                            report(survey.stage, survey_share * survey.fraction);
                   }) {
  const Geometry& geometry = preparation_.geometry();
  check_priors(options.priors, geometry.image_shape());
  const PreparationOptions placed = placed_options(options, located_.placement);
  budget_.reading = preparation_memory(source.header(), placed);
  const ScanHeader upright = preparation::upright_header(source.header(), placed);
  stated_center_ = preparation::stated_center(upright);
  summary_.geometry = geometry;
  summary_.slice_spacing = geometry.slice_step();
  summary_.length_unit = source.header().geometry.length_unit;
  summary_.preparation = preparation_.summary();
  summary_.image_axes = preparation::image_axes(upright, geometry, summary_.preparation);
  Geometry solved = preparation_.solver_geometry();
  if (follows_rays_across_slices(solved, options.method)) {
    budget_.slice_margin = summary_.preparation.slice_margin;
  } else if (summary_.preparation.slice_margin > 0) {
    solved = solved.with_slices(in_solver({0, geometry.slices}));
  }
  if (weighs_slices_by_roughness(solved, options.method)) {
    const PreparedScan pairs = preparation_.sample_pairs();
    slice_roughness_ = slice_roughness(pairs.sinogram, pairs.weights);
    budget_.slice_weight = slice_weight_for(solved, slice_roughness_);
  }
  summary_.slabs = plan_slabs(solved, options, budget_);
  planned_bytes_ = planned_memory(solved, options, budget_, summary_.slabs);
  if (!needs.slabs.max_memory)
    require_free_memory(planned_bytes_ - budget_.reserved, needs.processes_on_this_machine);
  plans_coarse_volume_ = coarse_halvings(options.method).has_value();
  summary_.warnings = preparation_.warnings();
  for (const std::string& warning : located_.warnings) warn(warning);
  const SlabLayout& slabs = summary_.slabs;
  if (slabs.count > 1 && follows_rays_across_slices(solved, options.method) &&
      rays_mostly_leave(solved, slabs)) {
    warn(
        "the rays run mostly outside each slab, where only a coarse image stands for the object, "
        "so fine detail may be wrong; leave out --slab-slices");
  } else if (slabs.count > 1 && couples_slices(options.method) && !needs.slabs.overlap &&
             slabs.overlap <
                 std::min(usual_overlap(solved, budget_.slice_weight), geometry.slices)) {
    warn(
        fmt::format("the memory lets slabs overlap by only {} slices, not {}, so faint seams may "
                    "show; a higher --max-memory or --slice-by-slice avoids them",
                    slabs.overlap, usual_overlap(solved, budget_.slice_weight)));
  }
}

Located Reconstruction::find_placement(ScanSource& source, const CallerNeeds& needs) {
  if (needs.keeps_placement) return {options_->preparation.placement};
  LocatingLimits limits{reading_memory(budget_), std::nullopt,
                        [this] { return report("aligning", 0); }};
  if (needs.slabs.max_memory) limits.working_bytes = budget_.limit - budget_.reserved;
  return locate(source, options_->preparation, limits);
}

Slab Reconstruction::slab(Index number) const {
  return slab_at(summary_.slabs, summary_.geometry.slices, number, budget_.slice_margin);
}

IndexRange Reconstruction::in_solver(IndexRange slices) const {
  const Index margin = summary_.preparation.slice_margin;
  return {slices.first + margin, slices.last + margin};
}

Summary Reconstruction::summary() const {
  Summary summary = summary_;
  std::ranges::copy(located_.notes, std::back_inserter(summary.settings.notes));
  const Index offset_slices = summary.preparation.repairs.drifting_slices;
  if (offset_slices > 0 && summary.preparation.kind == DataKind::attenuation &&
      located_.placement.view_offsets.empty()) {
    summary.settings.notes.push_back(
        fmt::format("air does not read 0 in {} of the slices, so its level was subtracted; --drift "
                    "off keeps it",
                    offset_slices));
  }
  tally_.remark_in(summary);
  if (interrupted_) summary.status = Status::interrupted;
  if (interrupted_ || summary.status == Status::not_finite) summary.fits = false;
  summary.seconds =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  return summary;
}

bool Reconstruction::report(std::string_view stage, double fraction) {
  if (progress_ && !progress_({stage, fraction})) interrupted_ = true;
  return !interrupted_;
}

/// Choosing the settings costs about as much as solving one slice of a stack.
double Reconstruction::setup_share() const {
  if (plans_coarse_volume_) return 0.2;
  if (follows_rays_across_slices(preparation_.solver_geometry(), options_->method)) return 0.06;
  return survey_share + 0.9 / static_cast<double>(1 + summary_.geometry.slices);
}

Choice Reconstruction::choose_on_slices(const ProgressCallback& progress) const {
  const Index slice = summary_.preparation.representative_slice;
  const PreparedScan typical = prepared_slice(slice);
  const ImagePriors priors = priors_for(options_->priors, {slice, slice + 1}, summary_.preparation);
  const MethodOptions& method = options_->method;
  const Index count = spread_slice_count(summary_.geometry, method);
  if (count == 0) return ctrecon::choose_settings(typical, method, priors, progress);
  return ctrecon::choose_settings(typical, preparation_.spread_rows(count), method, priors,
                                  progress);
}

Choice Reconstruction::choose_on_copy(const ProgressCallback& progress) const {
  const Geometry& whole = preparation_.solver_geometry();
  const PreparedScan sample = preparation_.sample_rows();
  const MethodOptions& method = options_->method;
  // FBP has no use for the object's looks, which are not worth a further pass over the scan.
  if (!follows_rays_across_slices(whole, method) && method.materials == 0 && !method.disc_support) {
    return ctrecon::choose_settings(sample, method, {}, progress);
  }
  const int halvings = halvings_to(whole, tuning::most_choosing_voxels);
  return ctrecon::choose_settings(
      binned_scan(preparation_, halvings), {whole, measure_ray_noise(sample)}, method,
      binned_priors(options_->priors, preparation_, halvings), progress);
}

std::optional<int> Reconstruction::coarse_halvings(const MethodOptions& method) const {
  const Geometry& whole = preparation_.solver_geometry();
  // The full overlap makes a stack's slabs agree better still, and the ranks then share all work.
  const bool overlap_suffices =
      whole.has_independent_slices() &&
      summary_.slabs.overlap >= usual_overlap(whole, budget_.slice_weight);
  if (summary_.slabs.count == 1 || overlap_suffices) return std::nullopt;
  return halvings_for_slab(whole, largest_slab(whole, summary_.slabs), method, options_->priors);
}

void Reconstruction::solve_coarse_volume(const ProgressCallback& progress) {
  const std::optional<int> halvings = coarse_halvings(
      preparation_.solver_geometry().has_independent_slices() ? summary_.settings.options
                                                              : options_->method);
  if (!halvings) return;
  coarse_.emplace(preparation_, *halvings, summary_.settings, options_->priors, progress);
  std::ranges::copy(coarse_->stages(), std::back_inserter(summary_.stages));
}

Array<float> Reconstruction::sketch_from(const Array<float>& first_image) const {
  const Geometry& whole = preparation_.solver_geometry();
  const Index slice = summary_.preparation.representative_slice;
  const IndexRange shown =
      whole.has_independent_slices() ? IndexRange{0, 1} : in_solver({slice, slice + 1});
  const int halvings =
      whole.has_independent_slices() ? 0 : halvings_to(whole, tuning::most_choosing_voxels);
  if (halvings == 0) return crop_margin(first_image, shown, summary_.preparation);
  return crop_margin(refine_slices(first_image, whole.image_shape(), halvings, shown), {0, 1},
                     summary_.preparation);
}

void Reconstruction::choose_settings(const std::function<void(const Array<float>&)>& on_sketch) {
  const Geometry& whole = preparation_.solver_geometry();
  const auto reporting = [this](double from, double to) {
    return [this, from, to](const Progress& step) {
      return report(step.stage,
                    std::lerp(survey_share, setup_share(), std::lerp(from, to, step.fraction)));
    };
  };
  const double choosing_share = plans_coarse_volume_ ? 0.2 : 1;
  Choice choice = whole.has_independent_slices() ? choose_on_slices(reporting(0, choosing_share))
                                                 : choose_on_copy(reporting(0, choosing_share));
  summary_.settings = std::move(choice.settings);
  store_slice_roughness(slice_roughness_, summary_.settings);
  summary_.stages = {std::move(choice.effort)};
  if (whole.has_independent_slices() && whole.slices == 1)
    head_start_ = std::move(choice.head_start);
  if (on_sketch && !choice.first_image.empty()) on_sketch(sketch_from(choice.first_image));
  choice.first_image = {};
  if (plans_coarse_volume_) solve_coarse_volume(reporting(choosing_share, 1));
}

/// Counts each row's repairs and residuals for the first slab whose kept slices it sees.
void Reconstruction::count_rows(Index number, const Preparation::Slices& prepared,
                                SlabResult& result) const {
  const auto rows_seeing = [&](IndexRange slices) {
    return preparation_.solver_geometry().rows_seeing(in_solver(slices));
  };
  const IndexRange solved = rows_seeing(slab(number).solved), own = rows_seeing(slab(number).kept);
  const IndexRange counted = number > 0 ? rows_seeing({0, slab(number).kept.first}) : IndexRange{};
  const std::vector<ResidualSums> by_row = std::exchange(result.solution.residuals, {});
  result.view_residuals.resize(by_row.size() / solved.size());
  for (Index row = own.first; row < own.last; ++row) {
    if (row >= counted.first && row < counted.last) continue;
    result.repairs += prepared.repairs[row - solved.first];
    for (Index view = 0; view < std::ssize(result.view_residuals); ++view) {
      result.view_residuals[view] += by_row[view * solved.size() + row - solved.first];
    }
  }
}

SlabResult Reconstruction::solve(Index number, SolveControl control, Index position, Index count) {
  const Slab part = slab(number);
  const auto report_share = [&](std::string_view name, double share) {
    const Index slabs = summary_.slabs.count;
    const std::string stage =
        slabs > 1 ? fmt::format("slab {}/{}, {}", number + 1, slabs, name) : std::string(name);
    const double done = (static_cast<double>(position) + share) / static_cast<double>(count);
    report(stage, std::min(setup_share() + (1 - setup_share()) * done, 1.0));
  };
  const double image_share = budget_.estimates_uncertainty ? 0.45 : 1;
  control.progress = [&](const Progress& step) {
    const bool has_had_last_step = interrupted_;
    report_share(step.stage, image_share * step.fraction);
    return !interrupted_ || (control.state_is_due && !has_had_last_step);
  };

  const bool resumes = control.resume_from != nullptr || control.resume_through;
  if (!resumes && !head_start_.empty()) control.resume_from = &head_start_;
  control.seconds_spent =
      summary_.stages.front().run.seconds / static_cast<double>(summary_.slabs.count);

  report_share("preparing", 0);
  const Preparation::Slices prepared = preparation_.prepare(part.solved);
  const ImagePriors priors = priors_for(options_->priors, part.solved, summary_.preparation);
  const auto solve_with = [&](const PreparedScan& scan, const Settings& settings,
                              const SolveControl& hooks) {
    // A stack's rivals must be free to find other edges than the coarse image has.
    const bool is_free = &scan != &prepared.scan && scan.geometry.has_independent_slices();
    return coarse_ && !is_free
               ? coarse_->solve_slab(scan, in_solver(part.solved), settings, priors, hooks)
               : ctrecon::solve(scan, settings, priors, hooks);
  };
  SlabResult result{solve_with(prepared.scan, summary_.settings, control), {}};
  const IndexRange kept{part.kept.first - part.solved.first, part.kept.last - part.solved.first};
  if (budget_.estimates_uncertainty && !interrupted_) {
    const Array<float> uncertainty = estimate_uncertainty(
        prepared.scan, summary_.settings, result.solution.image,
        [&](const PreparedScan& scan, const Settings& settings, const ProgressCallback& progress) {
          return solve_with(scan, settings,
                            {.progress = progress, .state_is_due = {}, .save_state = {}});
        },
        [&](const Progress& step) {
          report_share(step.stage, std::lerp(image_share, 1.0, step.fraction));
          return !interrupted_;
        });
    if (!uncertainty.empty())
      result.uncertainty = crop_margin(uncertainty, kept, summary_.preparation);
  }
  if (budget_.estimates_uncertainty && result.uncertainty.empty())
    result.solution.status = Status::interrupted;
  result.solution.image = crop_margin(result.solution.image, kept, summary_.preparation);
  count_rows(number, prepared, result);
  std::vector<Index>& emptied = result.solution.empty_slices;
  std::erase_if(emptied, [&](Index slice) { return slice < kept.first || slice >= kept.last; });
  for (Index& slice : emptied) slice -= kept.first;
  if (std::vector<OutlineFinding>& outlines = result.solution.outlines; !outlines.empty())
    outlines = {outlines.begin() + kept.first, outlines.begin() + kept.last};
  return result;
}

void Reconstruction::record(Index number, const SlabResult& result) {
  tally_.add(slab(number).kept, result, summary_);
  if (tally_.count() != summary_.slabs.count || interrupted_) return;
  judge(tally_.view_residuals(), located_, [this] { return suspect(); }, summary_);
}

Suspect Reconstruction::suspect() const {
  const PreparationSummary& done = summary_.preparation;
  if (const Geometry& whole = preparation_.solver_geometry(); !whole.has_independent_slices()) {
    return {binned_scan(preparation_, halvings_to(whole, tuning::most_explaining_voxels)),
            {},
            done.kind != DataKind::attenuation};
  }
  Suspect result{.scan = prepared_slice(done.representative_slice),
                 .stated_center = {},
                 .is_logged = done.kind != DataKind::attenuation};
  if (done.center != stated_center_) {
    result.stated_center =
        result.scan.geometry.center +
        (stated_center_ - done.center) / static_cast<double>(options_->preparation.bin);
  }
  return result;
}

}  // namespace ctrecon

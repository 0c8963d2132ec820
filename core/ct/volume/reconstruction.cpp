#include "ctrecon/core/ct/volume/reconstruction.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <utility>

#include "ctrecon/core/ct/volume/priors.hpp"

namespace ctrecon {
namespace {

constexpr double survey_share = 0.02;
constexpr Index most_reading_memory = Index{4} << 30;

/// Checks all that the header allows, before any value is read.
SlabBudget checked_budget(const ScanSource& source, const ReconstructOptions& options,
                          const CallerNeeds& needs) {
  validate(options.method);
  const Geometry geometry = resolve_geometry(source.header(), options.preparation);
  check_priors(options.priors, geometry.image_shape());
  const SlabBudget budget{
      .given = needs.slabs,
      .min_count = needs.min_slabs,
      .limit = needs.slabs.max_memory.value_or(physical_memory() / 2),
      .reserved = needs.reserved_bytes + source.resident_bytes() + bytes_in(options.priors),
      .reading = preparation_memory(source.header(), options.preparation)};
  plan_slabs(geometry, options, budget);
  return budget;
}

/// The rest is for the slab that is being prepared.
Index reading_memory(const SlabBudget& budget) {
  return std::min((budget.limit - budget.reserved) / 3, most_reading_memory);
}

/// Statuses are listed from best to worst.
Status worse_of(Status a, Status b) { return std::max(a, b); }

void add_stage(std::vector<StageSummary>& stages, const StageSummary& stage, bool is_shown) {
  const auto total = std::ranges::find(stages, stage.name, &StageSummary::name);
  if (total == stages.end()) return stages.push_back(stage);
  total->projector_calls += stage.projector_calls;
  total->line_search_failures += stage.line_search_failures;
  const double seconds = total->run.seconds + stage.run.seconds;
  if (is_shown) {
    total->run = stage.run;
    total->objectives = stage.objectives;
  }
  total->run.seconds = seconds;
}

}  // namespace

Index physical_memory() { return ::sysconf(_SC_PHYS_PAGES) * ::sysconf(_SC_PAGESIZE); }

Reconstruction::Reconstruction(ScanSource& source, const ReconstructOptions& options,
                               const CallerNeeds& needs, ProgressCallback progress)
    : options_(&options),
      progress_(std::move(progress)),
      budget_(checked_budget(source, options, needs)),
      preparation_(
          source, options.preparation, reading_memory(budget_), [this](const Progress& survey) {
            // A survey that is through has no need to be interrupted.
            return survey.fraction == 1 || report(survey.stage, survey_share * survey.fraction);
          }) {
  const Geometry& geometry = preparation_.geometry();
  const Index group = preparation_.summary().slices.size() / geometry.slices;
  summary_.geometry = geometry;
  summary_.slice_spacing = geometry.detector_spacing / geometry.magnification() *
                           static_cast<double>(group) /
                           static_cast<double>(options.preparation.bin);
  summary_.length_unit = source.header().geometry.length_unit;
  summary_.preparation = preparation_.summary();
  summary_.slabs = plan_slabs(preparation_.solver_geometry(), options, budget_);
  summary_.warnings = preparation_.warnings();
  const SlabLayout& slabs = summary_.slabs;
  if (slabs.count > 1 && couples_slices(options.method) && !needs.slabs.overlap &&
      slabs.overlap < std::min(usual_overlap, geometry.slices)) {
    warn(
        fmt::format("the memory lets slabs overlap by only {} slices, not {}, so faint seams may "
                    "show; a higher --max-memory or --slice-by-slice avoids them",
                    slabs.overlap, usual_overlap));
  }
}

Slab Reconstruction::slab(Index number) const {
  return slab_at(summary_.slabs, summary_.geometry.slices, number);
}

Summary Reconstruction::summary() const {
  Summary summary = summary_;
  for (std::string& warning : warnings_about(summary.preparation.repairs)) {
    summary.warnings.push_back(std::move(warning));
  }
  if (interrupted_) summary.status = Status::interrupted;
  summary.seconds =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  return summary;
}

bool Reconstruction::report(std::string_view stage, double fraction) {
  if (progress_ && !progress_({stage, fraction})) interrupted_ = true;
  return !interrupted_;
}

/// Choosing the settings costs about as much as solving one slice.
double Reconstruction::setup_share() const {
  return survey_share + 0.9 / static_cast<double>(1 + summary_.geometry.slices);
}

void Reconstruction::choose_settings() {
  const Index slice = summary_.preparation.representative_slice;
  const IndexRange slices{slice, slice + 1};
  Choice choice = ctrecon::choose_settings(
      prepared_slice(slice), options_->method,
      priors_for(options_->priors, slices, summary_.preparation.margin), [&](const Progress& step) {
        return report(step.stage, survey_share + (setup_share() - survey_share) * step.fraction);
      });
  summary_.settings = std::move(choice.settings);
  summary_.stages = {std::move(choice.effort)};
}

SlabResult Reconstruction::solve(Index number, SolveControl control, Index position, Index count) {
  const Slab part = slab(number);
  const Index margin = summary_.preparation.margin;
  const auto report_share = [&](std::string_view name, double share) {
    const Index slabs = summary_.slabs.count;
    const std::string stage =
        slabs > 1 ? fmt::format("slab {}/{}, {}", number + 1, slabs, name) : std::string(name);
    const double done = (static_cast<double>(position) + share) / static_cast<double>(count);
    report(stage, std::min(setup_share() + (1 - setup_share()) * done, 1.0));
  };
  control.progress = [&](const Progress& step) {
    const bool has_had_last_step = interrupted_;
    report_share(step.stage, step.fraction);
    return !interrupted_ || (control.save_state && !has_had_last_step);
  };

  report_share("preparing", 0);
  const Preparation::Slices prepared = preparation_.prepare(part.solved);
  SlabResult result{ctrecon::solve(prepared.scan, summary_.settings,
                                   priors_for(options_->priors, part.solved, margin), control),
                    {}};
  const IndexRange kept{part.kept.first - part.solved.first, part.kept.last - part.solved.first};
  result.solution.image = crop_margin(result.solution.image, kept, margin);
  for (Index slice = kept.first; slice < kept.last; ++slice) {
    result.repairs += prepared.repairs[slice];
  }
  return result;
}

void Reconstruction::record(Index number, const SlabResult& result) {
  const bool is_shown = summary_.preparation.representative_slice / summary_.slabs.slices == number;
  summary_.status = worse_of(summary_.status, result.solution.status);
  summary_.preparation.repairs += result.repairs;
  for (const StageSummary& stage : result.solution.stages) {
    add_stage(summary_.stages, stage, is_shown);
  }
}

}  // namespace ctrecon

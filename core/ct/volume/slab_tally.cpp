#include "ctrecon/core/ct/volume/slab_tally.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ctrecon/core/ct/calibrate/outline/find_outlines.hpp"
#include "ctrecon/core/ct/prepare/statistics.hpp"

namespace ctrecon {
namespace {

/// Statuses are listed from best to worst.
Status worse_of(Status a, Status b) { return std::max(a, b); }

void add_stage(std::vector<StageSummary>& stages, const StageSummary& stage, bool is_shown) {
  const auto total = std::ranges::find(stages, stage.name, &StageSummary::name);
  if (total == stages.end()) return stages.push_back(stage);
  total->projector_calls += stage.projector_calls;
  total->line_search_failures += stage.line_search_failures;
  total->restarts += stage.restarts;
  const double seconds = total->run.seconds + stage.run.seconds;
  if (is_shown) {
    total->run = stage.run;
    total->objectives = stage.objectives;
  }
  total->run.seconds = seconds;
}

void warn_of_stages(Summary& summary) {
  for (const StageSummary& stage : summary.stages) {
    if (stage.restarts == 0) continue;
    summary.warnings.push_back(fmt::format(
        "the steps of the stage '{}' ran away {} times, and each time it went back to its best "
        "image with shorter ones; look at the image with care, and check the geometry and --tau",
        stage.name, stage.restarts));
  }
  if (summary.stages.empty() || summary.stages.front().run.status != Status::time_limit) return;
  summary.status = worse_of(summary.status, Status::time_limit);
  summary.warnings.emplace_back(
      "--max-seconds cut the choice of settings short; allow more time for better ones");
}

}  // namespace

void SlabTally::add(IndexRange kept, const SlabResult& result, Summary& summary) {
  const Index shown = summary.preparation.representative_slice;
  const bool is_shown = shown >= kept.first && shown < kept.last;
  summary.status = worse_of(summary.status, result.solution.status);
  summary.preparation.repairs += result.repairs;
  for (const Index slice : result.solution.empty_slices)
    empty_slices_.push_back(kept.first + slice);
  std::ranges::copy(result.solution.outlines, std::back_inserter(outlines_));
  for (const StageSummary& stage : result.solution.stages) {
    add_stage(summary.stages, stage, is_shown);
  }
  view_residuals_.resize(std::max(view_residuals_.size(), result.view_residuals.size()));
  for (std::size_t view = 0; view < result.view_residuals.size(); ++view) {
    view_residuals_[view] += result.view_residuals[view];
  }
  ++count_;
}

void SlabTally::remark_in(Summary& summary) const {
  for (std::string& warning : warnings_about(summary.preparation.repairs)) {
    summary.warnings.push_back(std::move(warning));
  }
  warn_of_stages(summary);
  if (!empty_slices_.empty()) {
    summary.settings.notes.push_back(
        fmt::format("the rays through these slices of the image hold only noise, so the slices "
                    "were kept at 0: {}; --slice-by-slice solves them like the rest",
                    preparation::runs_text(empty_slices_)));
  }
  if (std::string note = note_on_outlines(outlines_); !note.empty())
    summary.settings.notes.push_back(std::move(note));
}

}  // namespace ctrecon

#include "ctrecon/core/ct/model/stage_runner.hpp"

#include <algorithm>
#include <utility>

namespace ctrecon {

StageRunner::StageRunner(const SolveControl& control, std::optional<double> max_seconds)
    : control_(control), seconds_left_(max_seconds.value_or(StoppingRule{}.max_seconds)) {
  if (control.resume_from == nullptr) return;
  auto archive = StateArchive::restoring_from(*control.resume_from);
  exchange_summaries(archive);
  resumed_stage_ = std::ssize(stages_) - 1;
}

void StageRunner::exchange_summaries(StateArchive& archive) {
  std::size_t count = stages_.size();
  archive.value("stages", count);
  stages_.resize(count);
  for (std::size_t i = 0; i < count; ++i) {
    const std::string prefix = "stage" + std::to_string(i) + ".";
    StageSummary& stage = stages_[i];
    archive.value(prefix + "status", stage.run.status);
    archive.value(prefix + "iterations", stage.run.iterations);
    archive.value(prefix + "objective", stage.run.objective);
    archive.value(prefix + "seconds", stage.run.seconds);
    archive.value(prefix + "projector_calls", stage.projector_calls);
    archive.value(prefix + "line_search_failures", stage.line_search_failures);
    stage.objectives.resize(stage.run.iterations);
    archive.array(prefix + "objectives", stage.objectives);
  }
}

void StageRunner::save_state(Solver& solver) {
  SolverState state;
  auto archive = StateArchive::saving_to(state);
  exchange_summaries(archive);
  solver.exchange_state(archive);
  control_.save_state(state);
}

bool StageRunner::run(const Stage& stage, Solver& solver, const LinearOperator<float>& projector) {
  const Index index = next_stage_++;
  const double fraction_before = std::exchange(fraction_done_, fraction_done_ + stage.share);
  if (index > resumed_stage_) stages_.emplace_back();
  StageSummary& summary = stages_[index];
  summary.name = stage.name;
  if (index < resumed_stage_) return true;
  if (index == resumed_stage_) {
    auto archive = StateArchive::restoring_from(*control_.resume_from);
    solver.exchange_state(archive);
    calls_charged_ = projector.calls();
  }
  const auto charge_calls = [&] {
    summary.projector_calls += projector.calls() - std::exchange(calls_charged_, projector.calls());
  };

  StoppingRule rule = stage.rule;
  rule.max_seconds = std::min(rule.max_seconds, seconds_left_);
  const auto after_step = [&](int done, const Step& step) {
    summary.run.iterations = done;
    summary.objectives.push_back(step.objective * stage.objective_scale);
    charge_calls();
    // A state saved at the last step would make a resumed run take one step more.
    const bool goes_on =
        done < rule.max_iterations && !step.stalled && step.relative_change >= rule.tolerance;
    if (goes_on && control_.state_is_due && control_.state_is_due()) save_state(solver);
    const double fraction = fraction_before + stage.share * done / rule.max_iterations;
    return !control_.progress || control_.progress({stage.name, std::min(fraction, 1.0)});
  };
  summary.run = ctrecon::run(solver, rule, after_step, summary.run.iterations);
  summary.run.objective *= stage.objective_scale;
  charge_calls();
  seconds_left_ -= summary.run.seconds;

  const Status status = summary.run.status;
  return status != Status::interrupted && status != Status::time_limit &&
         status != Status::not_finite;
}

void StageRunner::record_line_search_failures(int count) {
  if (next_stage_ > resumed_stage_) stages_.back().line_search_failures = count;
}

Solution StageRunner::solution(Array<float> image) const {
  return {std::move(image), stages_.empty() ? Status::converged : stages_.back().run.status,
          stages_};
}

}  // namespace ctrecon

#include "ctrecon/core/ct/methods/stage_runner.hpp"

#include <algorithm>
#include <utility>

#include "ctrecon/core/ct/methods/released_state.hpp"

namespace ctrecon {
namespace {

void exchange_summaries(StateArchive& archive, std::vector<StageSummary>& stages,
                        bool is_released = false) {
  std::size_t count = stages.size();
  archive.value("stages", count);
  stages.resize(count);
  for (std::size_t i = 0; i < count; ++i) {
    const std::string prefix = "stage" + std::to_string(i) + ".";
    StageSummary& stage = stages[i];
    archive.value(prefix + "status", stage.run.status);
    archive.value(prefix + "iterations", stage.run.iterations);
    archive.value(prefix + "objective", stage.run.objective);
    archive.value(prefix + "seconds", stage.run.seconds);
    archive.value(prefix + "projector_calls", stage.projector_calls);
    archive.value(prefix + "line_search_failures", stage.line_search_failures);
    if (!is_released) archive.value(prefix + "restarts", stage.restarts);
    stage.objectives.resize(stage.run.iterations);
    archive.array(prefix + "objectives", stage.objectives);
  }
}

SolverState copy_of(const StateFields& fields) {
  SolverState state;
  auto archive = StateArchive::saving_to(state);
  fields(archive);
  return state;
}

StateFields fields_of(std::vector<StageSummary> stages, Solver& solver) {
  return [stages = std::move(stages), &solver](StateArchive& archive) mutable {
    int version = 2;
    archive.value(state_version_field, version);
    exchange_summaries(archive, stages);
    solver.exchange_state(archive);
  };
}

}  // namespace

StageRunner::StageRunner(SolveControl control, std::optional<double> max_seconds)
    : control_(std::move(control)),
      max_seconds_(max_seconds.value_or(StoppingRule{}.max_seconds) - control_.seconds_spent) {
  if (!control_.stream_state) {
    control_.stream_state = [save = control_.save_state](const StateFields& fields) {
      save(copy_of(fields));
    };
  }
  const SolverState* state = control_.resume_from;
  if (state != nullptr) control_.resume_through = StateArchive::restoring_from(*state);
  if (!control_.resume_through) return;
  exchange_summaries(*control_.resume_through, stages_,
                     state != nullptr && is_released_state(*state));
  resumed_stage_ = std::ssize(stages_) - 1;
}

bool StageRunner::run(const Stage& stage, Solver& solver, const LinearOperator<float>& projector) {
  const Index index = next_stage_++;
  const double fraction_before = std::exchange(fraction_done_, fraction_done_ + stage.share);
  if (index > resumed_stage_) stages_.emplace_back();
  StageSummary& summary = stages_[index];
  summary.name = stage.name;
  if (index < resumed_stage_) return true;
  if (index == resumed_stage_) {
    solver.exchange_state(*control_.resume_through);
    calls_charged_ = projector.calls();
  }
  const auto charge_calls = [&] {
    summary.projector_calls += projector.calls() - std::exchange(calls_charged_, projector.calls());
  };

  SolverState* const kept_state = std::exchange(kept_state_, nullptr);
  StoppingRule rule = stage.rule;
  rule.max_seconds = std::min(rule.max_seconds, max_seconds_ - seconds_gone());
  const auto after_step = [&](int done, const Step& step) {
    summary.run.iterations = done;
    summary.objectives.push_back(step.objective * stage.objective_scale);
    charge_calls();
    // A state saved at the last step would make a resumed run take one step more.
    const bool goes_on =
        done < rule.max_iterations && !step.stalled && step.relative_change >= rule.tolerance;
    if (goes_on && control_.state_is_due && control_.state_is_due())
      control_.stream_state(fields_of(stages_, solver));
    if (kept_state != nullptr && goes_on && done + 1 == rule.max_iterations)
      *kept_state = copy_of(fields_of({summary}, solver));
    const double fraction =
        fraction_before +
        stage.share * std::min(1.0, static_cast<double>(done) /
                                        stage.usual_iterations.value_or(rule.max_iterations));
    return !control_.progress || control_.progress({stage.name, std::min(fraction, 1.0)});
  };
  summary.run = ctrecon::run(solver, rule, after_step, summary.run.iterations);
  summary.run.objective *= stage.objective_scale;
  charge_calls();
  if (stage.setbacks) {
    const Setbacks setbacks = stage.setbacks();
    summary.line_search_failures = setbacks.line_search_failures;
    summary.restarts = setbacks.restarts;
  }
  return !has_stopped();
}

void StageRunner::run_once(std::string name, Index projector_calls,
                           const std::function<void()>& work) {
  const double before = seconds_gone();
  work();
  stages_.push_back({std::move(name),
                     {.status = Status::converged, .seconds = seconds_gone() - before},
                     projector_calls,
                     0,
                     {}});
}

double StageRunner::seconds_gone() const {
  return std::chrono::duration<double>(Clock::now() - start_).count();
}

bool StageRunner::has_stopped() const {
  return status() == Status::interrupted || status() == Status::time_limit ||
         status() == Status::not_finite;
}

Solution StageRunner::solution(Array<float> image) const {
  return {std::move(image), status(), stages_};
}

}  // namespace ctrecon

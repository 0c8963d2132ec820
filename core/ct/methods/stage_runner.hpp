#pragma once

#include <chrono>
#include <string>
#include <vector>

#include "ctrecon/core/ct/solve.hpp"

namespace ctrecon {

/// What went wrong in a stage without ending it.
struct Setbacks {
  int line_search_failures = 0;
  int restarts = 0;
};

struct Stage {
  std::string name;
  StoppingRule rule;
  double share = 1;            ///< Of the whole solve's time; the stages' shares add up to 1.
  double objective_scale = 1;  ///< Turns the solver's objective into the scan's units.
  std::function<Setbacks()> setbacks = {};
  /// If it seldom needs all that the rule allows. Progress counts towards these.
  std::optional<int> usual_iterations = {};
};

/// Runs the stages of one solve in turn, with progress, a common time limit and checkpoints.
///
/// A resumed solve calls `run` for the same stages in the same order. Those that were finished
/// return at once, and the one that was saved restores its solver and goes on.
class StageRunner {
 public:
  /// The time limit runs from now.
  StageRunner(SolveControl control, std::optional<double> max_seconds);

  /// `projector` is the operator whose calls the stage is charged with, from its creation on.
  /// Returns false if no further stage should run.
  bool run(const Stage& stage, Solver& solver, const LinearOperator<float>& projector);

  /// A stage that does not iterate.
  void run_once(std::string name, Index projector_calls, const std::function<void()>& work);

  /// Has the next stage leave its state in `state` just before its last iteration, as a solve that
  /// begins with that stage would save it.
  void keep_state_of_next_stage(SolverState& state) { kept_state_ = &state; }

  /// Says that the next stage has a projector of its own.
  void begin_projector() { calls_charged_ = 0; }

  double seconds_gone() const;

  /// Whether the user, the time limit or a number that is not finite has ended a stage.
  bool has_stopped() const;

  /// Of the last stage.
  Status status() const { return stages_.empty() ? Status::converged : stages_.back().run.status; }

  /// The stages so far.
  Solution solution(Array<float> image) const;

 private:
  using Clock = std::chrono::steady_clock;

  SolveControl control_;
  Clock::time_point start_ = Clock::now();
  double max_seconds_;
  SolverState* kept_state_ = nullptr;
  double fraction_done_ = 0;
  Index next_stage_ = 0;
  Index resumed_stage_ = -1;
  Index calls_charged_ = 0;
  std::vector<StageSummary> stages_;
};

}  // namespace ctrecon

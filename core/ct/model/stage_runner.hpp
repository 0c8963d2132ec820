#pragma once

#include <string>
#include <vector>

#include "ctrecon/core/ct/solve.hpp"

namespace ctrecon {

struct Stage {
  std::string name;
  StoppingRule rule;
  double share = 1;            ///< Of the whole solve's time; the stages' shares add up to 1.
  double objective_scale = 1;  ///< Turns the solver's objective into the scan's units.
};

/// Runs the stages of one solve in turn, with progress, a common time limit and checkpoints.
///
/// A resumed solve calls `run` for the same stages in the same order. Those that were finished
/// return at once, and the one that was saved restores its solver and goes on.
class StageRunner {
 public:
  StageRunner(const SolveControl& control, std::optional<double> max_seconds);

  /// `projector` is the operator whose calls the stage is charged with, from its creation on.
  /// Returns false if no further stage should run.
  bool run(const Stage& stage, Solver& solver, const LinearOperator<float>& projector);

  /// Says that the next stage has a projector of its own.
  void begin_projector() { calls_charged_ = 0; }

  /// Of the stage that has just run.
  void record_line_search_failures(int count);

  /// The stages so far, with the status of the last one.
  Solution solution(Array<float> image) const;

 private:
  void exchange_summaries(StateArchive& archive);
  void save_state(Solver& solver);

  const SolveControl& control_;
  double seconds_left_;
  double fraction_done_ = 0;
  Index next_stage_ = 0;
  Index resumed_stage_ = -1;
  Index calls_charged_ = 0;
  std::vector<StageSummary> stages_;
};

}  // namespace ctrecon

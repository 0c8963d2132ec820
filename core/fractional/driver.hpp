#pragma once

#include <functional>
#include <limits>
#include <optional>
#include <string_view>

#include "ctrecon/core/fractional/solver_state.hpp"

namespace ctrecon {

enum class Status {
  converged,
  iteration_limit,
  time_limit,
  stalled,
  not_finite,
  interrupted,
  undetermined  ///< The problem has no one solution. Only a caller can know that; `run` does not.
};

/// The enumerator's name, as reports spell it.
std::string_view to_string(Status status);

/// What one iteration did.
struct Step {
  double objective = 0;
  double relative_change = 0;  ///< |x' - x| / max(|x|, epsilon)
  bool stalled = false;        ///< The solver can make no more progress, short of converging.
};

/// A solver is its state and one step; `run` owns the loop.
class Solver {
 public:
  virtual ~Solver() = default;
  virtual Step step() = 0;

  /// Passes everything that later steps depend on through `archive`, to save or to restore it.
  virtual void exchange_state(StateArchive& archive) = 0;
};

struct StoppingRule {
  int max_iterations = 1000;
  double tolerance = 1e-6;  ///< Converged when the relative change falls below this.
  double max_seconds = std::numeric_limits<double>::infinity();
};

struct RunSummary {
  Status status = Status::iteration_limit;
  int iterations = 0;
  double objective = 0;
  double seconds = 0;
};

/// Gets the number of iterations done and the last of them. Returns false to interrupt the run.
using IterationCallback = std::function<bool(int, const Step&)>;

/// Steps until the rule is met. A restored solver continues its count from `iterations_done`.
RunSummary run(Solver& solver, const StoppingRule& rule, const IterationCallback& callback = {},
               int iterations_done = 0);

}  // namespace ctrecon

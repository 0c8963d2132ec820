#include "ctrecon/core/fractional/driver.hpp"

#include <array>
#include <chrono>
#include <cmath>

namespace ctrecon {
namespace {

std::optional<Status> verdict_on(const Step& step, const StoppingRule& rule) {
  if (!std::isfinite(step.objective) || std::isnan(step.relative_change)) return Status::not_finite;
  if (step.stalled) return Status::stalled;
  if (step.relative_change < rule.tolerance) return Status::converged;
  return std::nullopt;
}

}  // namespace

std::string_view to_string(Status status) {
  constexpr std::array<std::string_view, 7> names{"converged",   "iteration_limit", "time_limit",
                                                  "stalled",     "not_finite",      "interrupted",
                                                  "undetermined"};
  return names.at(static_cast<std::size_t>(status));
}

RunSummary run(Solver& solver, const StoppingRule& rule, const IterationCallback& callback,
               int iterations_done) {
  using Clock = std::chrono::steady_clock;
  const auto start = Clock::now();
  RunSummary summary{.iterations = iterations_done};
  while (summary.iterations < rule.max_iterations) {
    const Step step = solver.step();
    ++summary.iterations;
    summary.objective = step.objective;
    const bool go_on = !callback || callback(summary.iterations, step);
    summary.seconds = std::chrono::duration<double>(Clock::now() - start).count();

    std::optional<Status> verdict = go_on ? verdict_on(step, rule) : Status::interrupted;
    if (!verdict && summary.seconds > rule.max_seconds) verdict = Status::time_limit;
    if (verdict) {
      summary.status = *verdict;
      break;
    }
  }
  return summary;
}

}  // namespace ctrecon

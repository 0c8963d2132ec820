// FSPS-nls, or Adaptive FSPS, with no exploring stage: heavy rounding of TV takes its place.

#include "ctrecon/core/ct/methods/grids.hpp"
#include "ctrecon/core/ct/methods/schedule.hpp"

namespace ctrecon {
namespace {

Schedule refine_alone(const Workload& work) {
  if (work.has_start) return refining_legs(work.model, 0, tuning::restarting_iterations);
  const int level = coarse_grid_count(work.geometry, work.model);
  Schedule legs = refining_legs(work.model, std::max(level - 1, 0), tuning::finer_iterations);
  legs.insert(legs.begin(), {.level = level,
                             .course = {.iterations = tuning::alone_iterations,
                                        .first_scale = tuning::alone_rounding,
                                        .last_scale = tuning::first_rounding,
                                        .phase_in_start = tuning::alone_phase_in_start,
                                        .phase_in_end = tuning::alone_phase_in_end,
                                        .inertia = tuning::alone_inertia}});
  return legs;
}

Array<float> run_engine_alone(MethodJob job) {
  Schedule legs = fitted_to(refine_alone({job.scan.geometry, job.model, !job.start.empty()}),
                            job.options.iterations.value());
  if (job.options.method == Method::adaptive_fsps) {
    for (Leg& leg : legs) leg.engine = Engine::adaptive_fsps;
  }
  return run_schedule(legs, std::move(job));
}

}  // namespace

const MethodEntry fsps_nls_method{
    .run = run_engine_alone,
    .usual_iterations = [](const Workload& work) { return total_iterations(refine_alone(work)); },
    .footprint = schedule_footprint,
    .is_regularised = true};

}  // namespace ctrecon

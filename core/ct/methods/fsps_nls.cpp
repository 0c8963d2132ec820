// FSPS-nls, or Adaptive FSPS, with no exploring stage: heavy rounding of TV takes its place.

#include "ctrecon/core/ct/methods/grids.hpp"
#include "ctrecon/core/ct/methods/schedule.hpp"

namespace ctrecon {
namespace {

Schedule refine_alone(const Workload& work) {
  if (work.has_start) return refining_legs(work.model, 0, tuning::restarting_iterations);
  const int level = coarse_grid_count(work.geometry, work.model);
  Schedule legs = refining_legs(work.model, std::max(level - 1, 0), tuning::finer_iterations,
                                level > 0 ? tuning::finer_first_rounding : tuning::first_rounding);
  legs.insert(legs.begin(), {.level = level,
                             .course = {.iterations = tuning::alone_iterations,
                                        .first_scale = tuning::alone_rounding,
                                        .last_scale = tuning::first_rounding,
                                        .phase_in_start = tuning::phase_in_start,
                                        .phase_in_end = tuning::phase_in_end,
                                        .inertia = tuning::alone_inertia}});
  return legs;
}

Schedule refine_without_search(const Workload& work) {
  Schedule legs = refine_alone(work);
  for (Leg& leg : legs) leg.engine = Engine::adaptive_fsps;
  return legs;
}

}  // namespace

const MethodEntry fsps_nls_method = scheduled_method<refine_alone>();
const MethodEntry adaptive_fsps_method = scheduled_method<refine_without_search>();

}  // namespace ctrecon

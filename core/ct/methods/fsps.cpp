// The default method, and TV, which is the same without the ratio: P-FSPS explores on the coarsest
// grid, and FSPS-nls takes the image from there to full size and to convergence.

#include "ctrecon/core/ct/methods/fsps.hpp"

#include "ctrecon/core/ct/methods/grids.hpp"

namespace ctrecon {
namespace {

bool seeks_pixel_edges(const ModelParameters& model) {
  return model.is_unblurred() && model.rewards_edges();
}

Course exploring_course(const ModelParameters& model) {
  using namespace tuning;
  if (seeks_pixel_edges(model)) {
    return {.iterations = sharp_exploring_iterations,
            .first_scale = sharp_first_step,
            .last_scale = sharp_last_step,
            .phase_in_start = 0,
            .phase_in_end = sharp_phase_in_end,
            .settled_change = sharp_settled_change};
  }
  const int of_ratio =
      model.materials.empty() ? exploring_iterations : material_exploring_iterations;
  return {.iterations = model.is_plain_tv ? tv_exploring_iterations : of_ratio,
          .first_scale = first_step,
          .last_scale = last_step,
          .phase_in_start = phase_in_start,
          .phase_in_end = phase_in_end};
}

int iterations_on_the_same_grid(const ModelParameters& model) {
  if (model.strength == 0) return tuning::tv_refining_iterations;
  return seeks_pixel_edges(model) ? tuning::sharp_refining_iterations : tuning::refining_iterations;
}

Schedule explore_and_refine(const Workload& work) {
  if (work.has_start) return refining_legs(work.model, 0, tuning::restarting_iterations);
  Leg first = exploring_leg(work.geometry, work.model);
  if (first.course.settled_change) first.settling = tuning::most_repeats * first.course.iterations;
  Schedule legs = first.level == 0
                      ? refining_legs(work.model, 0, iterations_on_the_same_grid(work.model))
                      : refining_legs(work.model, first.level - 1, tuning::finer_iterations,
                                      tuning::finer_first_rounding);
  if (first.level == 0 && work.geometry.slices > 1 && work.model.slice_weight > 0 &&
      work.model.strength > 0 && !seeks_pixel_edges(work.model)) {
    // The total stays, since a stack's is chosen on one slice.
    Leg& last = legs.back();
    last.settling += last.course.iterations - tuning::volume_refining_iterations;
    last.course.iterations = tuning::volume_refining_iterations;
  }
  legs.insert(legs.begin(), first);
  return legs;
}

}  // namespace

Leg exploring_leg(const Geometry& geometry, const ModelParameters& model) {
  const int level = coarse_grid_count(geometry, model);
  return {.engine = Engine::primal_dual,
          .level = level,
          .course = exploring_course(model),
          .slice_level = std::max(level, 1),
          .skips_air = true};
}

const MethodEntry fsps_method = scheduled_method<explore_and_refine>();

}  // namespace ctrecon

#pragma once

#include "ctrecon/core/ct/methods/method.hpp"
#include "ctrecon/core/ct/methods/stages.hpp"

namespace ctrecon {

enum class Engine { primal_dual, fsps_nls, adaptive_fsps };

/// One stage of a solve of the model.
struct Leg {
  Engine engine = Engine::fsps_nls;
  int level = 0;  ///< How often its grid was halved.
  Course course;
  /// The most iterations after the course, which end when the image has settled.
  int settling = 0;
  int slice_level = 0;  ///< The most times that a stack's slices are merged in pairs.
  /// It solves only the occupied window. What is too faint to cast a shadow is left to later legs.
  bool skips_air = false;
};

/// From the coarsest grid to the finest.
using Schedule = std::vector<Leg>;

/// FSPS-nls on each grid from `level` to the finest, for an image that is roughly right.
Schedule refining_legs(const ModelParameters& model, int level, int iterations,
                       double first_rounding = tuning::first_rounding);

int total_iterations(const Schedule& schedule);

/// Stretches or shrinks the legs alike, to `iterations` in all. Those left with none are dropped.
Schedule fitted_to(Schedule schedule, int iterations);

/// Runs the legs in turn, each from the image of the one before. Returns a full-size image.
Array<float> run_schedule(const Schedule& schedule, MethodJob job);

/// The same for those legs of the whole volume's schedule that fall to the job's share of it.
Array<float> run_share_of(Schedule schedule, MethodJob job);

/// Of any schedule.
Footprint schedule_footprint(const Geometry& geometry, const MethodOptions& options);

/// The method that runs the schedule which `usual` gives, fitted to the iterations asked for.
template <Schedule (*usual)(const Workload&)>
constexpr MethodEntry scheduled_method() {
  return {.run =
              [](MethodJob job) {
                const Geometry& whole = job.volume.whole ? *job.volume.whole : job.scan.geometry;
                const Schedule legs = usual({whole, job.model, !job.start.empty()});
                const int iterations = job.options.iterations.value();
                return run_share_of(fitted_to(legs, iterations), std::move(job));
              },
          .usual_iterations = [](const Workload& work) { return total_iterations(usual(work)); },
          .footprint = schedule_footprint,
          .is_regularised = true};
}

}  // namespace ctrecon

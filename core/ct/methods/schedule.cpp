#include "ctrecon/core/ct/methods/schedule.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "ctrecon/core/ct/methods/grids.hpp"
#include "ctrecon/core/ct/methods/occupied_window.hpp"
#include "ctrecon/core/ct/methods/stack_parts.hpp"
#include "ctrecon/operators/resampling.hpp"
#include "ctrecon/operators/smoothing.hpp"

namespace ctrecon {
namespace {

/// The iterations that it usually takes.
int usual_length(const Leg& leg) {
  return leg.course.iterations + std::min(leg.settling, 3 * tuning::steps_per_review / 2);
}

/// The scan and the model on one grid.
struct Rung {
  std::shared_ptr<const ScaledScan> scan;
  ModelParameters model;
  int level = 0;
  int slice_level = 0;
  std::optional<Window> window = {};  ///< The part of that grid that the scan has, if not all.
};

/// The grid of each leg. Legs on the same grid share its scan.
std::vector<Rung> rungs_of(const Schedule& schedule, const MethodJob& job) {
  std::vector<Rung> rungs(schedule.size());
  Rung rung{{std::shared_ptr<void>(), &job.scan}, job.model};
  const bool may_merge = job.model.slice_weight > 0 && !job.model.is_unblurred();
  for (Index i = std::ssize(schedule) - 1; i >= 0; --i) {
    for (; rung.level < schedule[i].level; ++rung.level) {
      auto coarse = std::make_shared<const ScaledScan>(coarsen(*rung.scan));
      rung.model.tau = coarse_tau(rung.model, rung.scan->geometry, coarse->geometry);
      rung.scan = std::move(coarse);
    }
    for (; may_merge && rung.slice_level < schedule[i].slice_level && bears_merging(*rung.scan);
         ++rung.slice_level) {
      rung.scan = std::make_shared<const ScaledScan>(with_merged_slices(*rung.scan));
      rung.model.slice_weight /= 2;
    }
    rungs[i] = rung;
    if (schedule[i].skips_air) rungs[i].window = occupied_window(*rung.scan);
    if (rungs[i].window)
      rungs[i].scan = std::make_shared<const ScaledScan>(within(*rung.scan, *rungs[i].window));
  }
  return rungs;
}

/// In proportion to the leg's usual time.
double cost_of(const Leg& leg, const Geometry& geometry) {
  constexpr double other_work_in_views = 60;
  return static_cast<double>(usual_length(leg)) *
         static_cast<double>(element_count(geometry.image_shape())) *
         (static_cast<double>(geometry.views()) + other_work_in_views);
}

/// An image of one grid on another, both of them halvings of the finest.
Array<float> moved_to(Array<float> image, const Rung& from, const Rung& to,
                      const Geometry& finest) {
  const bool is_stack = finest.has_independent_slices();
  if (from.window) {
    const ImageGrid grid = coarser_geometry(finest, from.level).grid;
    image = padded_from(*from.window, image, grid.rows, grid.cols);
  }
  for (int level = from.level; level < to.level; ++level) image = coarsen(image, !is_stack);
  for (int level = from.slice_level; level < to.slice_level; ++level) image = merge_pairs(image, 0);
  for (int level = from.slice_level - 1; level >= to.slice_level; --level)
    image = split_slices(image, ((finest.slices - 1) >> level) + 1);
  for (int level = from.level - 1; level >= to.level; --level) {
    Shape shape = coarser_geometry(finest, level).image_shape();
    if (is_stack) shape[0] = image.extent(0);
    image = refine(image, shape);
  }
  if (to.window) return cropped_to(*to.window, image);
  return image;
}

std::string name_of(const Leg& leg) {
  constexpr std::array names{"first stage", "fsps-nls", "adaptive-fsps"};
  std::string name = names.at(static_cast<std::size_t>(leg.engine));
  if (leg.engine != Engine::primal_dual && leg.course.phase_in_end > 0) name += " from zero";
  return leg.level == 0 ? name : fmt::format("{} at 1/{}", name, 1 << leg.level);
}

std::unique_ptr<AdaptingStage> make_stage(const Leg& leg, const Rung& rung,
                                          const LinearOperator<float>& projector,
                                          std::span<const float> start) {
  if (leg.engine == Engine::primal_dual) {
    return std::make_unique<Explorer>(*rung.scan, projector, rung.model, leg.course, start);
  }
  return std::make_unique<Refiner>(*rung.scan, projector, rung.model, leg.course, start,
                                   leg.engine == Engine::fsps_nls);
}

Array<float> run_without_air(const Schedule& schedule, MethodJob job) {
  // As far as the gradient and the blur reach.
  const Index margin = std::max<Index>(blur_radius(job.model.slice_blur()), 1);
  const IndexRange slices = slices_worth_solving(job.scan, margin);
  if (slices.size() == job.scan.geometry.slices) return run_schedule(schedule, std::move(job));
  const ScaledScan part = with_slices(job.scan, slices);
  Array<float> start = part_along(starting_image(job), 0, slices);
  const Array<float> solved = run_schedule(schedule, {.scan = part,
                                                      .options = job.options,
                                                      .model = job.model,
                                                      .runner = job.runner,
                                                      .start = std::move(start),
                                                      .share = job.share,
                                                      .objective_scale = job.objective_scale});
  Array<float> image(job.scan.geometry.image_shape());
  std::ranges::copy(solved, &image(slices.first, 0, 0));
  return image;
}

}  // namespace

Schedule refining_legs(const ModelParameters& model, int level, int iterations,
                       double first_rounding) {
  const double rounding = std::clamp(tuning::rounding_per_tau * model.tau, tuning::least_rounding,
                                     tuning::most_rounding);
  Schedule legs;
  for (; level >= 0; --level) {
    legs.push_back(
        {.level = level,
         .course = {.iterations = level > 0 ? tuning::intermediate_iterations : iterations,
                    .first_scale = first_rounding,
                    .last_scale = rounding,
                    .inertia = tuning::inertia},
         .slice_level = level,
         .skips_air = level > 0});
  }
  legs.back().settling = tuning::settling_iterations;
  return legs;
}

int total_iterations(const Schedule& schedule) {
  int total = 0;
  for (const Leg& leg : schedule) total += leg.course.iterations + leg.settling;
  return total;
}

Schedule fitted_to(Schedule schedule, int iterations) {
  const Index usual = total_iterations(schedule);
  Index planned = 0, given = 0;
  // Rounding down the running total keeps the sum exact, and leaves the last part at least one.
  const auto fit = [&](int& part) {
    planned += part;
    part = static_cast<int>(planned * iterations / usual - given);
    given += part;
  };
  for (Leg& leg : schedule) {
    fit(leg.course.iterations);
    fit(leg.settling);
    if (leg.course.iterations == 0) std::swap(leg.course.iterations, leg.settling);
  }
  std::erase_if(schedule, [](const Leg& leg) { return leg.course.iterations == 0; });
  return schedule;
}

Array<float> run_schedule(const Schedule& schedule, MethodJob job) {
  std::vector<Rung> rungs = rungs_of(schedule, job);
  double total_cost = 0;
  for (std::size_t i = 0; i < schedule.size(); ++i)
    total_cost += cost_of(schedule[i], rungs[i].scan->geometry);

  Array<float> image = starting_image(job);
  Rung rung;
  std::unique_ptr<LinearOperator<float>> projector;
  for (std::size_t i = 0; i < schedule.size(); ++i) {
    const Leg& leg = schedule[i];
    if (rungs[i].scan != rung.scan) projector.reset();
    image = moved_to(std::move(image), rung, rungs[i], job.scan.geometry);
    rung = std::move(rungs[i]);  // This frees the coarser grid.
    const Geometry& geometry = rung.scan->geometry;
    if (!projector) {
      projector = make_projector<float>(geometry, job.options.projector);
      job.runner.begin_projector();
    }
    const auto stage = make_stage(leg, rung, *projector, image);
    image = {};
    const bool goes_on =
        job.runner.run({.name = name_of(leg),
                        .rule = {leg.course.iterations + leg.settling, tuning::tolerance},
                        .share = job.share * cost_of(leg, geometry) / total_cost,
                        .objective_scale = job.objective_scale,
                        .setbacks = [&] { return stage->setbacks(); },
                        .usual_iterations = usual_length(leg)},
                       *stage, *projector);
    image = Array<float>(geometry.image_shape());
    std::ranges::copy(stage->image(), image.begin());
    if (!goes_on) break;
  }
  projector.reset();
  return moved_to(std::move(image), rung, {}, job.scan.geometry);
}

Array<float> run_share_of(Schedule schedule, MethodJob job) {
  const auto [whole, halvings, is_copy] = job.volume;
  // A copy that is too low to be halved leaves each slab its whole schedule.
  const auto is_coarse = [count = std::max(halvings, 1)](const Leg& leg) {
    return leg.level >= count;
  };
  if (is_copy) {
    if (is_coarse(schedule.front())) std::erase_if(schedule, std::not_fn(is_coarse));
    for (Leg& leg : schedule) leg.level = std::max(leg.level - halvings, 0);
    for (int level = 0; level < halvings; ++level) {
      job.model.tau = coarse_tau(job.model, coarser_geometry(*whole, level),
                                 coarser_geometry(*whole, level + 1));
    }
  } else if (whole != nullptr) {
    std::erase_if(schedule, is_coarse);
  }
  return run_without_air(schedule, std::move(job));
}

Footprint schedule_footprint(const Geometry& geometry, const MethodOptions& options) {
  // P-FSPS holds the most: five images of its own, the start, one for the norm of the projector,
  // and TV's dual. The ratio adds two caches and two images of workspace.
  const double components = geometry.slices > 1 && options.couple_slices ? 3 : 2;
  Footprint footprint{.images = 7 + components, .sinograms = 6};
  // The metric of a solid volume holds its spectrum, its gains and the response of the data.
  if (!geometry.has_independent_slices()) footprint.images += 3;
  // The steps of the walls, in half precision; and with materials, bounds for each slice.
  if (geometry.has_level_orbit() && options.continue_outline.value_or(true))
    footprint.images += options.materials > 0 ? 3 : 1;
  if (options.method == Method::tv) return footprint;
  // The plain norm's field is carried along with the image.
  footprint.images += plain_norm_of(options) ? 1 + 6 * components : 4;
  return footprint;
}

}  // namespace ctrecon

#include "ctrecon/core/ct/methods/schedule.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <deque>

#include "ctrecon/core/ct/methods/grids.hpp"
#include "ctrecon/operators/resampling.hpp"

namespace ctrecon {
namespace {

/// The scan and the model at each level, finest first.
class Pyramid {
 public:
  Pyramid(const MethodJob& job, int coarsest) : finest_(job.scan), models_{job.model} {
    for (int level = 1; level <= coarsest; ++level) {
      coarse_.push_back(coarsen(scan(level - 1)));
      ModelParameters model = models_.back();
      model.tau = coarse_tau(model, scan(level - 1).geometry, scan(level).geometry);
      models_.push_back(model);
    }
  }

  const ScaledScan& scan(int level) const { return level == 0 ? finest_ : coarse_[level - 1]; }
  const ModelParameters& model(int level) const { return models_[level]; }

  /// Frees the grids that are coarser than `level`.
  void keep_up_to(int level) {
    while (std::ssize(coarse_) > level) coarse_.pop_back();
  }

  /// In proportion to the leg's time.
  double cost(const Leg& leg) const {
    constexpr double other_work_in_views = 30;
    const Geometry& geometry = scan(leg.level).geometry;
    return (static_cast<double>(leg.course.iterations) + leg.settling) *
           static_cast<double>(element_count(geometry.image_shape())) *
           (static_cast<double>(geometry.views()) + other_work_in_views);
  }

 private:
  const ScaledScan& finest_;
  std::deque<ScaledScan> coarse_;
  std::vector<ModelParameters> models_;
};

std::string name_of(const Leg& leg) {
  constexpr std::array names{"first stage", "fsps-nls", "adaptive-fsps"};
  std::string name = names.at(static_cast<std::size_t>(leg.engine));
  if (leg.engine != Engine::primal_dual && leg.course.phase_in_end > 0) name += " from zero";
  return leg.level == 0 ? name : fmt::format("{} at 1/{}", name, 1 << leg.level);
}

std::unique_ptr<AdaptingStage> make_stage(const Leg& leg, const Pyramid& pyramid,
                                          const LinearOperator<float>& projector,
                                          std::span<const float> start) {
  const ScaledScan& scan = pyramid.scan(leg.level);
  const ModelParameters& model = pyramid.model(leg.level);
  if (leg.engine == Engine::primal_dual) {
    return std::make_unique<Explorer>(scan, projector, model, leg.course, start);
  }
  return std::make_unique<Refiner>(scan, projector, model, leg.course, start,
                                   leg.engine == Engine::fsps_nls);
}

}  // namespace

Schedule refining_legs(const ModelParameters& model, int level, int iterations) {
  const double rounding = std::clamp(tuning::rounding_per_tau * model.tau, tuning::least_rounding,
                                     tuning::most_rounding);
  Schedule legs;
  for (; level >= 0; --level) {
    legs.push_back(
        {.level = level,
         .course = {.iterations = level > 0 ? tuning::intermediate_iterations : iterations,
                    .first_scale = tuning::first_rounding,
                    .last_scale = rounding,
                    .inertia = tuning::inertia}});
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
  int level = schedule.front().level;
  Pyramid pyramid(job, level);
  double total_cost = 0;
  for (const Leg& leg : schedule) total_cost += pyramid.cost(leg);

  Array<float> image = starting_image(job);
  for (int halved = 0; halved < level; ++halved)
    image = coarsen(image, !job.scan.geometry.has_independent_slices());
  const auto refine_to = [&](int finer) {
    while (level > finer) image = refine(image, pyramid.scan(--level).geometry.image_shape());
    pyramid.keep_up_to(level);
  };
  std::unique_ptr<LinearOperator<float>> projector;
  for (const Leg& leg : schedule) {
    if (leg.level < level) projector.reset();
    refine_to(leg.level);
    const Geometry& geometry = pyramid.scan(level).geometry;
    if (!projector) {
      projector = make_projector<float>(geometry, job.options.projector);
      job.runner.begin_projector();
    }
    const auto stage = make_stage(leg, pyramid, *projector, image);
    image = {};
    const bool goes_on =
        job.runner.run({.name = name_of(leg),
                        .rule = {leg.course.iterations + leg.settling, tuning::tolerance},
                        .share = job.share * pyramid.cost(leg) / total_cost,
                        .objective_scale = job.objective_scale,
                        .setbacks = [&] { return stage->setbacks(); }},
                       *stage, *projector);
    image = Array<float>(geometry.image_shape());
    std::ranges::copy(stage->image(), image.begin());
    if (!goes_on) break;
  }
  refine_to(0);
  return image;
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
  return run_schedule(schedule, std::move(job));
}

Footprint schedule_footprint(const Geometry& geometry, const MethodOptions& options) {
  // P-FSPS holds the most: five images of its own, the start, one for the norm of the projector,
  // and TV's dual. The ratio adds two caches and the blur's workspace.
  const double components = geometry.slices > 1 && options.couple_slices ? 3 : 2;
  Footprint footprint{.images = 7 + components, .sinograms = 6};
  // The metric of a solid volume holds its spectrum, its gains and the response of the data.
  if (!geometry.has_independent_slices()) footprint.images += 3;
  // The steps of the walls, in half precision; and with materials, bounds for each slice.
  if (geometry.has_level_orbit() && options.continue_outline.value_or(true))
    footprint.images += options.materials > 0 ? 3 : 1;
  if (options.method == Method::tv) return footprint;
  // The plain norm's field is carried along with the image.
  footprint.images += plain_norm_of(options) ? 1 + 6 * components : 2 + components;
  return footprint;
}

}  // namespace ctrecon

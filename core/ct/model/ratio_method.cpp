#include "ctrecon/core/ct/model/ratio_method.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <deque>

#include "ctrecon/core/ct/model/engine_stage.hpp"
#include "ctrecon/core/ct/model/first_stage.hpp"
#include "ctrecon/core/ct/model/pyramid.hpp"

namespace ctrecon {
namespace {

// The iterations on each finer grid, as a share of those on the coarsest.
constexpr double refining_share = 0.18;
constexpr int finishing_iterations = 8;

struct Grid {
  const ScaledScan* scan;
  ModelParameters model;
  int iterations = 0;

  double cost() const {
    const Geometry& geometry = scan->geometry;
    return static_cast<double>(iterations * element_count(geometry.image_shape())) *
           static_cast<double>(geometry.views() + 30);
  }
};

/// Finest first. The coarse scans are kept in `storage`.
std::vector<Grid> plan_grids(const RatioJob& job, int coarse_count,
                             std::deque<ScaledScan>& storage) {
  const double on_coarsest = job.iterations / (1 + refining_share * coarse_count);
  const int refining = std::max(static_cast<int>(on_coarsest * refining_share), 1);
  std::vector<Grid> grids{{&job.scan, job.model, refining}};
  while (std::ssize(grids) <= coarse_count) {
    Grid grid = grids.back();
    const Geometry& fine = grid.scan->geometry;
    grid.scan = &storage.emplace_back(coarsen(*grid.scan));
    grid.model.tau = coarse_tau(grid.model, fine, grid.scan->geometry);
    grids.push_back(grid);
  }
  grids.back().iterations = job.iterations - refining * coarse_count;
  return grids;
}

bool run_engine_stage(const Stage& stage, EngineStage& solver,
                      const LinearOperator<float>& projector, StageRunner& runner,
                      Array<float>& image) {
  const bool goes_on = runner.run(stage, solver, projector);
  runner.record_line_search_failures(solver.line_search_failures());
  std::copy(solver.image().begin(), solver.image().end(), image.begin());
  return goes_on;
}

}  // namespace

int iterations_on_all_grids(const Geometry& geometry, const ModelParameters& model,
                            int on_coarsest) {
  return static_cast<int>(
      std::lround(on_coarsest * (1 + refining_share * coarse_grid_count(geometry, model))));
}

Array<float> run_both_stages(const RatioJob& job, Array<float> start, StageRunner& runner) {
  // A handful of iterations is better spent on one grid.
  const int coarse_count =
      start.empty() ? std::min(coarse_grid_count(job.scan.geometry, job.model), job.iterations / 20)
                    : 0;
  std::deque<ScaledScan> coarse_scans;
  const std::vector<Grid> grids = plan_grids(job, coarse_count, coarse_scans);
  const double finishing_cost = Grid{&job.scan, {}, 2 * finishing_iterations}.cost();
  double total_cost = finishing_cost;
  for (const Grid& grid : grids) total_cost += grid.cost();

  Array<float> image = std::move(start);
  std::unique_ptr<LinearOperator<float>> projector;
  std::optional<Regulariser> regulariser;
  bool goes_on = true;
  for (int level = coarse_count; level >= 0; --level) {
    const Grid& grid = grids[level];
    const Geometry& geometry = grid.scan->geometry;
    if (level < coarse_count) image = refine(image, geometry);
    if (!goes_on) continue;
    projector = make_projector<float>(geometry, job.kernel);
    runner.begin_projector();
    regulariser.emplace(geometry.image_shape(), grid.model);
    const auto schedule = image.empty() ? Schedule::from_zero : Schedule::refining;
    FirstStage solver(*grid.scan, *projector, *regulariser,
                      schedule(grid.iterations, grid.model.tau), image);
    const std::string name =
        level == 0 ? "first stage" : fmt::format("first stage at 1/{}", 1 << level);
    goes_on = runner.run(
        {name, {.max_iterations = grid.iterations}, grid.cost() / total_cost, job.objective_scale},
        solver, *projector);
    image = solver.image();
  }
  if (!goes_on) {
    clamp_to_bounds(job.scan, image);
    return image;
  }

  EngineStage solver(job.scan, *projector, *regulariser, image, {.smoothed_gradient = 3e-4});
  run_engine_stage({"fsps-nls",
                    {.max_iterations = finishing_iterations},
                    finishing_cost / total_cost,
                    job.objective_scale},
                   solver, *projector, runner, image);
  return image;
}

Array<float> run_engine_alone(const RatioJob& job, bool line_search, Array<float> start,
                              StageRunner& runner) {
  constexpr std::array smoothed_gradients{0.1, 0.03, 0.01, 0.003, 0.001};
  constexpr int stages = smoothed_gradients.size();
  const auto projector = make_projector<float>(job.scan.geometry, job.kernel);
  Regulariser regulariser(job.scan.geometry.image_shape(), job.model);
  Array<float> image =
      start.empty() ? Array<float>(job.scan.geometry.image_shape()) : std::move(start);
  clamp_to_bounds(job.scan, image);
  for (int stage = 0; stage < stages; ++stage) {
    const int iterations = job.iterations * (stage + 1) / stages - job.iterations * stage / stages;
    if (iterations == 0) continue;
    if (stage > 0) {
      regulariser.adapt(image, misfit_of(job.scan, *projector, image), std::min(stage / 3.0, 1.0));
    }
    EngineStage solver(job.scan, *projector, regulariser, image,
                       {smoothed_gradients[stage], std::pow(0.3, 1.0 / iterations), line_search});
    const std::string name =
        fmt::format("{} {}", line_search ? "fsps-nls" : "adaptive-fsps", stage + 1);
    if (!run_engine_stage({name, {.max_iterations = iterations}, 1.0 / stages, job.objective_scale},
                          solver, *projector, runner, image)) {
      break;
    }
  }
  return image;
}

}  // namespace ctrecon

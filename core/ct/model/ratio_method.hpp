#pragma once

#include "ctrecon/core/ct/model/parameters.hpp"
#include "ctrecon/core/ct/model/scaled_scan.hpp"
#include "ctrecon/core/ct/model/stage_runner.hpp"

namespace ctrecon {

/// One solve of the regularised model, in a ScaledScan's units.
struct RatioJob {
  const ScaledScan& scan;
  ModelParameters model;
  ProjectorKernel kernel = ProjectorKernel::linear;
  int iterations = 1;
  double objective_scale = 1;
};

/// The first stage's usual iterations on all grids together, given those on the coarsest.
int iterations_on_all_grids(const Geometry& geometry, const ModelParameters& model,
                            int on_coarsest);

/// The first stage from the coarsest grid to the finest, then FSPS-nls. A `start` that is not empty
/// takes the place of the coarse grids.
Array<float> run_both_stages(const RatioJob& job, Array<float> start, StageRunner& runner);

/// The general engine alone, in a few stages with warm starts.
Array<float> run_engine_alone(const RatioJob& job, bool line_search, Array<float> start,
                              StageRunner& runner);

}  // namespace ctrecon

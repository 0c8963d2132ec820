#pragma once

#include <vector>

#include "ctrecon/operators/projection/kernels.hpp"
#include "ctrecon/operators/projection/ray.hpp"
#include "ctrecon/operators/projector.hpp"

namespace ctrecon {

/// The rays of one slice that step through the rows, or those that step through the columns.
struct RayFamily {
  /// The bins of a run's rays: from the first upwards, or if `is_reversed` from the last downwards.
  struct Source {
    Index view = 0;
    IndexRange bins;
    bool is_reversed = false;
  };

  Lines lines;
  std::vector<kernels::RayRun> runs = {};
  std::vector<Source> sources = {};
};

/// All rays of one slice, in the order in which the kernels for a stack want them.
struct RayFamilies {
  RayFamilies(const Geometry& geometry, ProjectorKernel kernel);

  /// Each family's rays, cut into parts of some neighbouring views and at most `stripe_bins` of
  /// their bins. A part crosses one stripe of the image.
  std::vector<RayFamily> stripes(Index views, Index stripe_bins) const;

  kernels::RayRuns runs_of(const RayFamily& family) const {
    return {rays.data(), family.runs.data(), std::ssize(family.runs)};
  }

  Index bins;
  std::vector<RayFamily> families;  ///< None is empty.
  std::vector<kernels::StackRay> rays;
  std::vector<float> lengths;
};

}  // namespace ctrecon

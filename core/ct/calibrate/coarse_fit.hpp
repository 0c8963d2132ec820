#pragma once

#include "ctrecon/core/ct/model/scaled_scan.hpp"
#include "ctrecon/core/ct/tuning.hpp"

namespace ctrecon {

/// How well a coarse image with little regularisation fits. Shares are of the data's contrast.
struct CoarseFit {
  double unexplained = 0;
  double residual = 0;

  /// Whether it leaves so much less than `other` that the difference must have one cause.
  bool is_far_better_than(const CoarseFit& other) const;
};

struct CoarseTrial {
  Index widest_grid = tuning::explaining_grid;
  int iterations = tuning::explaining_iterations;
};

/// On the field of the scan's grid, halved to at most that width; nothing if all rays are 0. The
/// views may be in any order.
std::optional<ScaledScan> coarse_copy(const PreparedScan& scan, Index widest_grid,
                                      const Bounds& bounds);

CoarseFit coarse_fit(const PreparedScan& scan, const CoarseTrial& trial = {});

/// The scan of these views, in this order.
PreparedScan with_views(const PreparedScan& scan, std::span<const Index> views);

}  // namespace ctrecon

#pragma once

#include <optional>

#include "ctrecon/operators/projection/bundle_plan.hpp"
#include "ctrecon/operators/projection/comb_plan.hpp"
#include "ctrecon/operators/projection/strip_buffer.hpp"

namespace ctrecon {

/// Runs the vector kernels over a stack, one slice after another. Threads share out the rays in the
/// projection and the lines in its transpose, so each value is summed by one thread, in one order.
class FastProjector final : public LinearOperator<float> {
 public:
  FastProjector(const Geometry& geometry, ProjectorKernel kernel, const kernels::Set& set);

 private:
  void forward(std::span<const float> image, std::span<float> sinogram) const override;
  void adjoint(std::span<const float> sinogram, std::span<float> image) const override;

  /// Makes sure that each thread has a buffer, and returns their number.
  int prepare_threads() const;
  void project_bundles(IndexRange bundles, const float* image, float* sinogram) const;
  /// Every thread of the team must call these two.
  void read_sinogram(const float* sinogram) const;
  void back_project(const Lines& lines, const SumTarget& target) const;

  ImageGrid grid_;
  Index slices_;
  Index bins_;
  Index useful_threads_;
  kernels::Set set_;
  BundlePlan bundles_;
  mutable std::optional<CombPlan> combs_;
  mutable Buffer<float> lane_values_;
  mutable std::vector<StripBuffer> buffers_;
};

}  // namespace ctrecon

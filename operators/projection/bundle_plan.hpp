#pragma once

#include <vector>

#include "ctrecon/operators/projection/kernels.hpp"
#include "ctrecon/operators/projection/ray.hpp"
#include "ctrecon/operators/projector.hpp"

namespace ctrecon {

/// All rays of one slice in bundles: the steep ones, then the others, each in an order that keeps
/// the pixels of consecutive bundles in the cache.
class BundlePlan {
 public:
  BundlePlan(const Geometry& geometry, ProjectorKernel kernel, int lanes);

  Index size() const { return std::ssize(bundles_); }
  IndexRange range(bool steep) const;
  /// One of `parts` ranges that take equal work.
  IndexRange part(Index index, Index parts) const;
  kernels::Bundles operator[](IndexRange range) const;

  /// Copy between the sinogram of one slice and `lane_values`, which holds a vector per bundle,
  /// multiplying by each ray's length in a line.
  void write_sinogram(IndexRange range, const float* lane_values, float* sinogram) const;
  void read_sinogram(IndexRange range, const float* sinogram, float* lane_values) const;

  /// Consecutive bins of one view.
  struct Run {
    Index first = 0;  ///< Its place in the sinogram.
    int count = 0;
  };

 private:
  int lanes_;
  Index steep_count_ = 0;
  std::vector<kernels::Bundle> bundles_;
  Buffer<std::uint32_t> rays_;
  Buffer<float> lengths_;
  std::vector<Run> runs_;
  std::vector<Index> work_before_;
};

}  // namespace ctrecon

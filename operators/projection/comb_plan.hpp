#pragma once

#include <vector>

#include "ctrecon/operators/projection/kernels.hpp"
#include "ctrecon/operators/projection/ray.hpp"
#include "ctrecon/operators/projector.hpp"

namespace ctrecon {

/// The views of a parallel beam as combs. A view whose rays are less than a pixel apart is dealt
/// out to several combs in turn.
class CombPlan {
 public:
  /// Combs need a parallel beam, and are no use where bins and pixels differ widely in size.
  static bool suits(const Geometry& geometry);

  CombPlan(const Geometry& geometry, ProjectorKernel kernel, const kernels::Set& set);

  Index size() const { return std::ssize(combs_); }

  /// Takes the values of some combs from the sinogram of one slice.
  void read_sinogram(IndexRange range, const float* sinogram);

  kernels::Combs combs(bool steep) const;

 private:
  // Value `first_value + k` comes from `first_bin + k bin_step` in the sinogram.
  struct Source {
    Index first_value = 0;
    Index count = 0;
    Index first_bin = 0;
    Index bin_step = 0;
    float scale = 0;
    // For the line kernel along an axis: instead, each bin from first_bin on is added to the value
    // listed here, if that is not negative.
    std::vector<Index> targets;
  };

  void add_view(const Geometry& geometry, Index view);
  void add_held_view(const Geometry& geometry, Index view);
  IndexRange add_comb(const Ray& ray, double pitch, const Lines& lines);

  bool exact_lengths_;
  kernels::Set set_;
  Index steep_count_ = 0;
  Index value_count_ = kernels::prefetch_distance;
  std::vector<kernels::Comb> combs_;
  std::vector<Source> sources_;
  Buffer<std::uint32_t> lane_offsets_;
  Buffer<float> values_;
};

}  // namespace ctrecon

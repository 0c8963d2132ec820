#pragma once

#include "ctrecon/core/ct/reconstruct.hpp"

namespace ctrecon {

struct SlabResult {
  Solution solution;  ///< Its image, empty slices and outlines count from the first kept slice.
  Repairs repairs;    ///< In those slices.
  /// For each view, over those slices; in place of the solution's. Empty if it had none.
  std::vector<ResidualSums> view_residuals = {};
  Array<float> uncertainty = {};  ///< Like the image, if it was asked for and the slab is finished.
};

/// Gathers the figures of slabs into one summary.
class SlabTally {
 public:
  /// The slab that keeps these slices.
  void add(IndexRange kept, const SlabResult& result, Summary& summary);

  Index count() const { return count_; }
  /// Empty if the method measures no fit.
  std::span<const ResidualSums> view_residuals() const { return view_residuals_; }

  /// Adds the warnings and notes that the slabs so far call for.
  void remark_in(Summary& summary) const;

 private:
  std::vector<Index> empty_slices_;
  std::vector<OutlineFinding> outlines_;
  std::vector<ResidualSums> view_residuals_;
  Index count_ = 0;
};

}  // namespace ctrecon

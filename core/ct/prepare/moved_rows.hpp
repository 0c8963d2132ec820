#pragma once

#include "ctrecon/core/ct/placement.hpp"
#include "ctrecon/core/ct/prepare/rays.hpp"

namespace ctrecon::preparation {

/// Rows of the aligned frames, gathered from measured rows that come a few at a time.
class MovedRows {
 public:
  /// `sources` take each view's aligned points to the measured ones, and must outlive this.
  MovedRows(std::span<const ViewTransform> sources, IndexRange wanted, Index rows, Index bins);

  /// The measured rows that it needs, and those with the wanted rows' numbers.
  IndexRange band() const;

  /// Takes the band's rows in ascending order.
  void add(Index first, std::span<const Rays> measured);

  /// Rays from outside the frame are left out.
  Rays row(Index number) const;

 private:
  std::span<const ViewTransform> sources_;
  IndexRange wanted_;
  Index rows_, bins_;
  Array<float> values_, usable_;  // (row, view, bin)
};

}  // namespace ctrecon::preparation

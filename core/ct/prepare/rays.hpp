#pragma once

#include <cstdint>
#include <span>

#include "ctrecon/operators/array.hpp"

namespace ctrecon::preparation {

/// The line integrals of one slice.
struct Rays {
  Array<float> values;           ///< (view, bin)
  Array<std::uint8_t> left_out;  ///< 1 where the value was not measured but filled in.

  Rays() = default;
  Rays(Index views, Index bins) : values({views, bins}), left_out({views, bins}) {}

  Index views() const { return values.extent(0); }
  Index bins() const { return values.extent(1); }
  Index left_out_count() const;
};

/// Interpolates the left-out rays along the detector, and views with no ray left between views.
void fill_left_out(Rays& rays);

/// The mean of the slices and of every `columns` columns. Columns left over are dropped.
Rays bin_rays(std::span<const Rays> slices, Index columns);

}  // namespace ctrecon::preparation

#pragma once

#include "ctrecon/operators/smoothing.hpp"

namespace ctrecon {

/// How far each pixel's value can be taken for that of a material.
///
/// The data fix the jump across an edge that the rays grazed, so the flat pixels beside such an
/// edge have true values. Flat parts elsewhere may be two materials that the wedge has blended.
class LevelTrust {
 public:
  /// `measured_direction` is the angle in the middle of the arc.
  LevelTrust(Index rows, Index cols, double measured_direction);

  /// Takes one slice's blurred gradient. The result is valid until the next call.
  std::span<const float> of(const float* along_cols, const float* along_rows) const;

 private:
  float cosine_, sine_;
  GaussianBlur<float> neighbourhood_;
  mutable Buffer<float> measured_edges_, trust_;
};

}  // namespace ctrecon

#pragma once

#include "ctrecon/operators/projection/voxel_rays.hpp"

namespace ctrecon {

/// A copy of some planes of an array, as the kernels take them.
class PlaneBuffer {
 public:
  /// Makes room for these planes, with whatever values.
  const kernels::PairedPlanes& hold(const std::array<Index, 3>& extents, IndexRange planes);

  /// Fills these of the lines, which count from 0 to the planes' own number plus 2.
  void load(const float* array, const std::array<Index, 3>& strides, IndexRange lines);

  void clear();

  /// The transpose of `load`, added to the array.
  void unload(float* array, const std::array<Index, 3>& strides) const;

 private:
  Buffer<float> values_;
  kernels::PairedPlanes planes_{};
};

}  // namespace ctrecon

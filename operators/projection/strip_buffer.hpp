#pragma once

#include "ctrecon/operators/projection/kernels.hpp"
#include "ctrecon/operators/projection/ray.hpp"

namespace ctrecon {

/// One thread's copy of a few lines of an image, laid out for the kernels and small enough to stay
/// in the cache while all views pass over it.
class StripBuffer {
 public:
  explicit StripBuffer(const ImageGrid& grid);

  /// For the projection: the lines from `first_line` on, with zeros around them.
  kernels::Strip load(const float* image, const Lines& lines, Index first_line);

  /// For the transposes: zeros to sum into.
  kernels::Strip empty_strip(const Lines& lines, Index first_line);
  kernels::Columns empty_columns(const Lines& lines, Index first_line, int lanes);

 private:
  kernels::Strip strip_at(const Lines& lines, Index first_line);

  Buffer<float> level_;
  Buffer<float> rise_;
};

/// Where the sums of a transpose go: they are added to `image`, or replace its values.
struct SumTarget {
  float* image;
  bool add;
  float rise_unit;
};

void unload(const kernels::Strip& strip, const Lines& lines, const SumTarget& target);
void unload(const kernels::Columns& columns, int lanes, const Lines& lines,
            const SumTarget& target);

}  // namespace ctrecon

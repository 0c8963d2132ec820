#pragma once

#include "ctrecon/operators/array.hpp"

namespace ctrecon {

template <class T>
struct Strided {
  T* values;
  Index stride;

  T* at(Index row, Index col) const { return values + row * stride + col; }
};

/// Copies `rows` by `cols` values of `from`, or adds them.
void move_block(Strided<const float> from, Strided<float> to, Index rows, Index cols,
                bool transposes, bool add);

}  // namespace ctrecon

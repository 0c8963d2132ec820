#pragma once

#include <algorithm>
#include <array>

#include "ctrecon/operators/array.hpp"

// Compiles a function once per vector width; the loader picks the widest that the processor has.
// Put it on the function that holds the loop, not on one that opens a parallel region.
#if defined(__x86_64__) && defined(__GNUC__) && !defined(__clang__)
#define CTRECON_VECTORISED \
  __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define CTRECON_VECTORISED
#endif

namespace ctrecon {

/// Splits work into blocks that depend on its size alone, never on the number of threads.
class Blocks {
 public:
  static constexpr Index max_count = 64;

  /// `item_size` is the number of values that one item touches, such as the length of a row.
  Blocks(Index items, Index item_size)
      : items_(items),
        count_(std::clamp<Index>(std::min(items, items * item_size / min_values), 1, max_count)) {}

  Index count() const { return count_; }
  IndexRange operator[](Index block) const {
    return {items_ * block / count_, items_ * (block + 1) / count_};
  }

 private:
  // Below this, waking a thread costs more than the work.
  static constexpr Index min_values = 4096;
  Index items_;
  Index count_;
};

/// Calls body(IndexRange) for each block, in parallel. The body must not throw.
template <class Body>
void parallel_for(const Blocks& blocks, Body body) {
  if (blocks.count() == 1) return body(blocks[0]);
#pragma omp parallel for schedule(static)
  for (Index block = 0; block < blocks.count(); ++block) body(blocks[block]);
}

/// Adds up body(IndexRange) in block order, so the sum is the same on any number of threads.
/// The body returns a double, or a struct of sums with operator+=.
template <class Body>
auto parallel_sum(const Blocks& blocks, Body body) {
  if (blocks.count() == 1) return body(blocks[0]);
  std::array<decltype(body(blocks[0])), Blocks::max_count> parts{};
#pragma omp parallel for schedule(static)
  for (Index block = 0; block < blocks.count(); ++block) parts[block] = body(blocks[block]);
  for (Index block = 1; block < blocks.count(); ++block) parts[0] += parts[block];
  return parts[0];
}

}  // namespace ctrecon

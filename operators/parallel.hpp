#pragma once

#include <omp.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <exception>

#include "ctrecon/operators/array.hpp"

// Compiles a function once per vector width; the loader picks the widest that the processor has.
// Put it on the function that holds the loop, not on one that opens a parallel region.
// Sanitised loops are not vectorised, so there the copies would only triple the build.
#if defined(__x86_64__) && defined(__GNUC__) && !defined(__clang__) && \
    !defined(__SANITIZE_ADDRESS__)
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

/// Deals the numbers below a count to a team. Each thread starts on a stretch of its own, the same
/// in every loop, so its data stay near it. It then helps the others, since cores differ in speed.
class TaskDealer {
 public:
  TaskDealer();

  template <class Body>
  void work(Index count, Body body) {
    const Index stretches = std::min<Index>(omp_get_num_threads(), std::ssize(taken_));
    for (Index turn = 0; turn < stretches; ++turn) {
      const Index stretch = (omp_get_thread_num() + turn) % stretches;
      const Index first = count * stretch / stretches, last = count * (stretch + 1) / stretches;
      std::atomic<Index>& taken = taken_[stretch].count;
      while (first + taken.load(std::memory_order_relaxed) < last) {
        const Index number = first + taken.fetch_add(1, std::memory_order_relaxed);
        if (number < last) body(number);
      }
    }
  }

 private:
  struct alignas(64) Counter {
    std::atomic<Index> count = 0;
  };
  std::array<Counter, Blocks::max_count> taken_;
};

/// Calls body(number) for each number below `count`, in parallel. An exception must not leave a
/// parallel region, where it would end the process, so that of the first block to fail is thrown
/// again after it.
template <class Body>
void parallel_tasks(Index count, Body body) {
  if (count == 1) return body(0);
  std::exception_ptr failure;
  Index failed_block = count;
  TaskDealer dealer;
#pragma omp parallel
  dealer.work(count, [&](Index block) {
    try {
      body(block);
    } catch (...) {
#pragma omp critical(ctrecon_failure)
      if (block < failed_block) {
        failed_block = block;
        failure = std::current_exception();
      }
    }
  });
  if (failure) std::rethrow_exception(failure);
}

/// Calls body(number) for each block, in parallel.
template <class Body>
void parallel_blocks(const Blocks& blocks, Body body) {
  parallel_tasks(blocks.count(), body);
}

/// Calls body(IndexRange) for each block, in parallel.
template <class Body>
void parallel_for(const Blocks& blocks, Body body) {
  parallel_blocks(blocks, [&](Index block) { body(blocks[block]); });
}

/// Calls body(IndexRange) for equal shares of the items, one for each thread. It is for work
/// whose result does not depend on how it is cut. A thread's own parallel loops then run on it
/// alone.
template <class Body>
void share_among_threads(Index items, Body body, Index most_threads = 1024) {
  const Index parts =
      std::min<Index>({items, most_threads, omp_in_parallel() != 0 ? 1 : omp_get_max_threads()});
  parallel_tasks(parts, [&](Index part) {
    body(IndexRange{items * part / parts, items * (part + 1) / parts});
  });
}

/// Adds up body(IndexRange) in block order, so the sum is the same on any number of threads.
/// The body returns a double, or a struct of sums with operator+=.
template <class Body>
auto parallel_sum(const Blocks& blocks, Body body) {
  std::array<decltype(body(blocks[0])), Blocks::max_count> parts{};
  parallel_blocks(blocks, [&](Index block) { parts[block] = body(blocks[block]); });
  for (Index block = 1; block < blocks.count(); ++block) parts[0] += parts[block];
  return parts[0];
}

/// Adds up body(IndexRange) over parts of `count` values that are short enough for several passes
/// to find them in the cache. Each is a whole number of granules; a granule of 0 means one part.
template <class Body>
auto sum_over_parts(Index count, Index granule, Body body) {
  if (granule == 0) return body(IndexRange{0, count});
  const Index length = std::max<Index>(2048 / granule, 1) * granule;
  return parallel_sum(Blocks((count + length - 1) / length, length), [&](IndexRange parts) {
    decltype(body(parts)) sum{};
    for (Index first = parts.first * length; first < parts.last * length; first += length)
      sum += body(IndexRange{first, std::min(first + length, count)});
    return sum;
  });
}

template <class Body>
void for_each_part(Index count, Index granule, Body body) {
  sum_over_parts(count, granule, [&](IndexRange part) {
    body(part);
    return 0.0;
  });
}

/// `count` aligned rows of at least `length` values, which the calling thread keeps for its next
/// call with the same count.
template <std::size_t count>
std::array<float*, count> thread_scratch(Index length) {
  thread_local std::array<Buffer<float>, count> buffers;
  std::array<float*, count> rows{};
  for (std::size_t i = 0; i < count; ++i) {
    if (std::ssize(buffers[i]) < length) buffers[i].resize(length);
    rows[i] = buffers[i].data();
  }
  return rows;
}

}  // namespace ctrecon

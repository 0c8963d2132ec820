#include "ctrecon/operators/parallel.hpp"

#include <gmock/gmock.h>

#include <stdexcept>

namespace ctrecon {
namespace {

TEST(ParallelLoops, PassOnTheFirstBlocksExceptionInsteadOfEndingTheProcess) {
  const Blocks blocks(16, 1 << 20);
  EXPECT_THROW(parallel_for(blocks, [](IndexRange) { throw std::bad_alloc(); }), std::bad_alloc);
  const auto fails_from_block_three = [](IndexRange range) {
    if (range.first >= 3) throw std::runtime_error(std::to_string(range.first));
    return 1.0;
  };
  EXPECT_THAT([&] { parallel_sum(blocks, fails_from_block_three); },
              ::testing::ThrowsMessage<std::runtime_error>("3"));
}

}  // namespace
}  // namespace ctrecon

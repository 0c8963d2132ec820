#include "ctrecon/app/threads.hpp"

#include <gtest/gtest.h>

namespace ctrecon {
namespace {

cpu_set_t cores_from(int first, int count) {
  cpu_set_t set{};
  for (int core = first; core < first + count; ++core) CPU_SET(core, &set);
  return set;
}

TEST(Threads, ARankTakesItsOwnCoresAndItsPartOfTheSharedOnes) {
  const std::vector ranks{cores_from(0, 24), cores_from(24, 8), cores_from(28, 4)};
  EXPECT_DOUBLE_EQ(share_of_cores(ranks[0], ranks), 24);
  EXPECT_DOUBLE_EQ(share_of_cores(ranks[1], ranks), 6);
  EXPECT_DOUBLE_EQ(share_of_cores(ranks[2], ranks), 2);
}

}  // namespace
}  // namespace ctrecon

#include "ctrecon/operators/parallel.hpp"

#include <gmock/gmock.h>
#include <sys/wait.h>
#include <unistd.h>

#include <stdexcept>
#include <thread>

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

TEST(ParallelLoops, RunEachTaskOnceOnAnyNumberOfThreads) {
  const int before = omp_get_max_threads();
  for (const int threads : {1, 3, 70}) {
    omp_set_num_threads(threads);
    for (const Index count : {0, 2, 65, 1000}) {
      std::vector<int> runs(count);
      parallel_tasks(count, [&](Index task) { ++runs[task]; });
      EXPECT_EQ(std::ranges::count(runs, 1), count) << threads << " threads";
    }
  }
  omp_set_num_threads(before);
}

TEST(ParallelLoops, LetOtherThreadsTakeTheTasksOfOneThatIsHeldUp) {
  const int before = omp_get_max_threads();
  omp_set_num_threads(2);
  std::atomic<int> done = 0;
  int done_meanwhile = 0;
  parallel_tasks(8, [&](Index task) {
    for (int wait = 0; task == 0 && done < 7 && wait < 60000; ++wait)
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    if (task == 0) done_meanwhile = done;
    ++done;
  });
  omp_set_num_threads(before);
  EXPECT_EQ(done_meanwhile, 7);
}

TEST(ParallelLoops, RunOnAsManyThreadsInAForkedChildAndInItsParent) {
  const int before = omp_get_max_threads();
  omp_set_num_threads(3);
  const auto team_size = [] {
    std::atomic<int> size = 0;
    parallel_tasks(8, [&](Index) { size = omp_get_num_threads(); });
    return size.load();
  };
  EXPECT_EQ(team_size(), 3);
  const pid_t child = ::fork();
  if (child == 0) {
    ::alarm(60);
    ::_exit(team_size());
  }
  int status = 0;
  ::waitpid(child, &status, 0);
  EXPECT_TRUE(WIFEXITED(status) && WEXITSTATUS(status) == 3);
  EXPECT_EQ(team_size(), 3);
  omp_set_num_threads(before);
}

}  // namespace
}  // namespace ctrecon

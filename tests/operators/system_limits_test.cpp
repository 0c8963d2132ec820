#include "ctrecon/operators/system_limits.hpp"

#include "tests/io/scratch_folder.hpp"

namespace ctrecon {
namespace {

using ControlGroups = testing::InScratchFolder;

TEST_F(ControlGroups, OfVersion2BindFromAnyLevelAndCountSharedMemory) {
  put("proc/self/cgroup", "0::/job/step\n");
  put("sys/fs/cgroup/job/memory.max", "9000\n");
  put("sys/fs/cgroup/job/memory.stat", "anon 3000\nfile 5000\nshmem 4000\nshmem_thp 1\n");
  put("sys/fs/cgroup/job/cpu.max", "150000 100000\n");
  put("sys/fs/cgroup/job/step/memory.max", "max\n");
  put("sys/fs/cgroup/job/step/memory.high", "6000\n");
  put("sys/fs/cgroup/job/step/cpu.max", "max 100000\n");
  const SystemLimits limits = control_group_limits(folder);
  EXPECT_EQ(limits.total_bytes, 6000);
  EXPECT_EQ(limits.free_bytes, 2000);
  EXPECT_EQ(limits.cores, 1.5);
}

TEST_F(ControlGroups, OfVersion1DoSoToo) {
  put("proc/self/cgroup", "5:cpu,cpuacct:/job/step\n4:memory:/job/step\n0::/\n");
  put("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "9000\n");
  put("sys/fs/cgroup/memory/job/memory.stat", "total_rss 3000\ntotal_shmem 4000\n");
  put("sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_quota_us", "300000\n");
  put("sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_period_us", "100000\n");
  put("sys/fs/cgroup/cpu,cpuacct/job/step/cpu.cfs_quota_us", "-1\n");
  put("sys/fs/cgroup/cpu,cpuacct/job/step/cpu.cfs_period_us", "100000\n");
  const SystemLimits limits = control_group_limits(folder);
  EXPECT_EQ(limits.total_bytes, 9000);
  EXPECT_EQ(limits.free_bytes, 2000);
  EXPECT_EQ(limits.cores, 3);
}

}  // namespace
}  // namespace ctrecon

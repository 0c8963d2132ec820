#include "ctrecon/operators/system_limits.hpp"

#include <algorithm>
#include <fstream>
#include <sstream>

namespace ctrecon {
namespace {

void add_group_limits(const std::filesystem::path& group, SystemLimits& limits) {
  // Cached files give way, but shared memory does not, although the kernel counts it among them.
  const auto add_memory = [&](const char* file, const char* own_key, const char* shared_key) {
    if (const std::optional<Index> limit = kernel_figure(group / file)) {
      limits.add_memory_limit(*limit,
                              kernel_figure(group / "memory.stat", own_key).value_or(0) +
                                  kernel_figure(group / "memory.stat", shared_key).value_or(0));
    }
  };
  add_memory("memory.max", "anon ", "shmem ");
  add_memory("memory.high", "anon ", "shmem ");  // Above it the process is all but stopped.
  add_memory("memory.limit_in_bytes", "total_rss ", "total_shmem ");

  double quota = 0, period = 0;
  if (!(std::ifstream(group / "cpu.max") >> quota >> period)) {
    std::ifstream(group / "cpu.cfs_quota_us") >> quota;
    std::ifstream(group / "cpu.cfs_period_us") >> period;
  }
  if (quota > 0 && period > 0) limits.cores = std::min(limits.cores, quota / period);
}

}  // namespace

void SystemLimits::add_memory_limit(Index limit, Index used) {
  total_bytes = std::min(total_bytes, limit);
  free_bytes = std::clamp<Index>(limit - used, 0, free_bytes);
}

SystemLimits control_group_limits(const std::filesystem::path& root) {
  SystemLimits limits;
  std::ifstream lines(root / "proc/self/cgroup");
  // Each is NUMBER:CONTROLLERS:PATH. Version 1 has a folder for each list of controllers, and
  // version 2 has an empty list.
  for (std::string number, controllers, path; std::getline(lines, number, ':') &&
                                              std::getline(lines, controllers, ':') &&
                                              std::getline(lines, path);) {
    for (auto level = std::filesystem::path(path).relative_path();; level = level.parent_path()) {
      add_group_limits(root / "sys/fs/cgroup" / controllers / level, limits);
      if (level.empty()) break;
    }
  }
  return limits;
}

std::optional<Index> kernel_figure(const std::filesystem::path& file, std::string_view key) {
  std::ifstream stream(file);
  for (std::string line; std::getline(stream, line);) {
    Index value = 0;
    if (line.starts_with(key) && std::istringstream(line.substr(key.size())) >> value) return value;
  }
  return std::nullopt;
}

}  // namespace ctrecon

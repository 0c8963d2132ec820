#include "ctrecon/operators/memory.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <limits>
#include <optional>
#include <sstream>

namespace ctrecon {
namespace {

/// The number after `key` at the start of a line in one of the kernel's files.
std::optional<Index> kernel_figure(const std::filesystem::path& file, std::string_view key = "") {
  std::ifstream stream(file);
  for (std::string line; std::getline(stream, line);) {
    Index value = 0;
    if (line.starts_with(key) && std::istringstream(line.substr(key.size())) >> value) return value;
  }
  return std::nullopt;
}

/// The least of several limits, and of the room left under them.
struct MemoryRoom {
  Index total = std::numeric_limits<Index>::max();
  Index free = total;

  void add_limit(Index limit, Index used) {
    total = std::min(total, limit);
    free = std::clamp<Index>(limit - used, 0, free);
  }
};

/// A limit on any group above ours binds too. Cached files do not count, as they give way.
void add_group(const std::filesystem::path& root, const std::filesystem::path& group,
               const char* limit_file, const char* usage_key, MemoryRoom& room) {
  for (std::filesystem::path level = group.relative_path();; level = level.parent_path()) {
    if (const auto limit = kernel_figure(root / level / limit_file)) {
      room.add_limit(*limit, kernel_figure(root / level / "memory.stat", usage_key).value_or(0));
    }
    if (level.empty()) return;
  }
}

void add_resource_limit(int resource, std::string_view usage_key, MemoryRoom& room) {
  rlimit limit{};
  if (::getrlimit(resource, &limit) != 0) return;
  room.add_limit(static_cast<Index>(std::min<rlim_t>(limit.rlim_cur, MemoryRoom{}.total)),
                 kernel_figure("/proc/self/status", usage_key).value_or(0) * 1024);
}

MemoryRoom memory_room() {
  MemoryRoom room;
  const Index machine = ::sysconf(_SC_PHYS_PAGES) * ::sysconf(_SC_PAGESIZE);
  const auto kibibytes = kernel_figure("/proc/meminfo", "MemAvailable:");
  room.add_limit(machine, kibibytes ? machine - *kibibytes * 1024 : 0);
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::string group = line.substr(line.find(':', line.find(':') + 1) + 1);
    if (line.starts_with("0::")) {
      add_group("/sys/fs/cgroup", group, "memory.max", "anon ", room);
    } else if (line.find(":memory:") != std::string::npos) {
      add_group("/sys/fs/cgroup/memory", group, "memory.limit_in_bytes", "total_rss ", room);
    }
  }
  add_resource_limit(RLIMIT_AS, "VmSize:", room);
  add_resource_limit(RLIMIT_DATA, "VmData:", room);
  return room;
}

}  // namespace

Index total_memory() { return memory_room().total; }

Index available_memory() { return memory_room().free; }

}  // namespace ctrecon

#include "ctrecon/io/limits.hpp"

#include <fmt/core.h>
#include <sys/resource.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>
#include <limits>
#include <optional>
#include <sstream>

#include "ctrecon/operators/error.hpp"

namespace ctrecon {
namespace {

constexpr Index unlimited = std::numeric_limits<Index>::max();

/// The number after `key` at the start of a line in one of the kernel's files.
std::optional<Index> kernel_figure(const std::filesystem::path& file, std::string_view key = "") {
  std::ifstream stream(file);
  for (std::string line; std::getline(stream, line);) {
    Index value = 0;
    if (line.starts_with(key) && std::istringstream(line.substr(key.size())) >> value) return value;
  }
  return std::nullopt;
}

/// A limit on any group above ours binds too. Cached files do not count, as they give way.
Index room_in_group(const std::filesystem::path& root, const std::filesystem::path& group,
                    const char* limit_file, const char* usage_key) {
  Index room = unlimited;
  for (std::filesystem::path level = group.relative_path();; level = level.parent_path()) {
    if (const auto limit = kernel_figure(root / level / limit_file)) {
      const Index used = kernel_figure(root / level / "memory.stat", usage_key).value_or(0);
      room = std::min(room, *limit - used);
    }
    if (level.empty()) return room;
  }
}

Index room_in_control_groups() {
  Index room = unlimited;
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::string group = line.substr(line.find(':', line.find(':') + 1) + 1);
    if (line.starts_with("0::")) {
      room = std::min(room, room_in_group("/sys/fs/cgroup", group, "memory.max", "anon "));
    } else if (line.find(":memory:") != std::string::npos) {
      room = std::min(room, room_in_group("/sys/fs/cgroup/memory", group, "memory.limit_in_bytes",
                                          "total_rss "));
    }
  }
  return room;
}

Index room_under_limit(int resource, std::string_view usage_key) {
  rlimit limit{};
  if (::getrlimit(resource, &limit) != 0 || limit.rlim_cur > rlim_t{unlimited}) return unlimited;
  const Index used = kernel_figure("/proc/self/status", usage_key).value_or(0) * 1024;
  return static_cast<Index>(limit.rlim_cur) - used;
}

}  // namespace

Index available_memory() {
  const auto machine = kernel_figure("/proc/meminfo", "MemAvailable:");
  return std::max(
      Index{0},
      std::min({machine ? *machine * 1024 : unlimited, room_in_control_groups(),
                room_under_limit(RLIMIT_AS, "VmSize:"), room_under_limit(RLIMIT_DATA, "VmData:")}));
}

void require_memory(Index bytes, std::string_view purpose) {
  constexpr Index too_small_to_ask = 16 << 20;
  if (bytes < too_small_to_ask) return;
  if (const Index available = available_memory(); bytes > available) {
    throw InputError(fmt::format("{} needs {} of memory, and only {} is available", purpose,
                                 format_bytes(bytes), format_bytes(available)));
  }
}

std::string format_bytes(Index bytes) {
  if (bytes < 1024) return fmt::format("{} bytes", bytes);
  constexpr std::array units{"KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
  double amount = static_cast<double>(bytes) / 1024;
  std::size_t unit = 0;
  for (; amount >= 1024; amount /= 1024) ++unit;
  return fmt::format("{:.1f} {}", amount, units[unit]);
}

}  // namespace ctrecon

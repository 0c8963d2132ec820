#pragma once

#include <cmath>
#include <filesystem>
#include <limits>
#include <optional>
#include <string_view>

#include "ctrecon/operators/array.hpp"

namespace ctrecon {

/// The least of several limits on a process.
struct SystemLimits {
  Index total_bytes = std::numeric_limits<Index>::max();
  Index free_bytes = total_bytes;  ///< The least room that is left under any of them.
  double cores = HUGE_VAL;

  void add_memory_limit(Index limit, Index used);
};

/// Of this process's control groups and all above them, in version 1 or 2. `root` is where /proc
/// and /sys are found.
SystemLimits control_group_limits(const std::filesystem::path& root = "/");

/// The number after `key` at the start of a line in one of the kernel's files.
std::optional<Index> kernel_figure(const std::filesystem::path& file, std::string_view key = "");

}  // namespace ctrecon

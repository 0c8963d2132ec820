#include "ctrecon/operators/memory.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>

#include "ctrecon/operators/system_limits.hpp"

namespace ctrecon {
namespace {

void add_resource_limit(int resource, std::string_view usage_key, SystemLimits& limits) {
  rlimit limit{};
  if (::getrlimit(resource, &limit) != 0) return;
  limits.add_memory_limit(
      static_cast<Index>(std::min<rlim_t>(limit.rlim_cur, SystemLimits{}.total_bytes)),
      kernel_figure("/proc/self/status", usage_key).value_or(0) * 1024);
}

SystemLimits memory_limits() {
  SystemLimits limits = control_group_limits();
  const Index machine = ::sysconf(_SC_PHYS_PAGES) * ::sysconf(_SC_PAGESIZE);
  const auto kibibytes = kernel_figure("/proc/meminfo", "MemAvailable:");
  limits.add_memory_limit(machine, kibibytes ? machine - *kibibytes * 1024 : 0);
  add_resource_limit(RLIMIT_AS, "VmSize:", limits);
  add_resource_limit(RLIMIT_DATA, "VmData:", limits);
  return limits;
}

}  // namespace

Index total_memory() { return memory_limits().total_bytes; }

Index available_memory() { return memory_limits().free_bytes; }

}  // namespace ctrecon

#include "ctrecon/app/threads.hpp"

#include <omp.h>
#include <sys/auxv.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <thread>

#include "ctrecon/app/options/codecs.hpp"

namespace ctrecon {
namespace {

// OpenMP sees every core of a container's host, though the quota may be worth only a few.
double cores_allowed() {
  const double cores = std::max(std::thread::hardware_concurrency(), 1U);
  double quota = 0;
  double period = 0;
  if (!(std::ifstream("/sys/fs/cgroup/cpu.max") >> quota >> period)) {
    std::ifstream("/sys/fs/cgroup/cpu/cpu.cfs_quota_us") >> quota;
    std::ifstream("/sys/fs/cgroup/cpu/cpu.cfs_period_us") >> period;
  }
  return quota > 0 && period > 0 ? std::min(cores, std::ceil(quota / period)) : cores;
}

}  // namespace

Option threads_option(std::optional<Index>& threads) {
  return bind_option("threads", threads, as_count(1, 1024),
                     "The result is the same for any number (all cores)");
}

void use_threads(std::optional<Index> requested, int processes_on_this_machine) {
  if (requested) return omp_set_num_threads(static_cast<int>(*requested));
  if (std::getenv("OMP_NUM_THREADS") != nullptr) return;
  const int share = static_cast<int>(cores_allowed()) / processes_on_this_machine;
  omp_set_num_threads(std::clamp(share, 1, omp_get_num_procs()));
}

void limit_thread_spinning(char** argv) {
  if (std::getenv("OMP_WAIT_POLICY") != nullptr || std::getenv("GOMP_SPINCOUNT") != nullptr) return;
  const auto* program = std::bit_cast<const char*>(getauxval(AT_EXECFN));
  // If the restart fails, the run simply goes on with the default.
  if (program != nullptr && setenv("GOMP_SPINCOUNT", "2000", 0) == 0) execv(program, argv);
}

}  // namespace ctrecon

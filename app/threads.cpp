#include "ctrecon/app/threads.hpp"

#include <omp.h>
#include <sys/auxv.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdlib>

#include "ctrecon/app/options/codecs.hpp"
#include "ctrecon/operators/system_limits.hpp"

namespace ctrecon {

Option threads_option(std::optional<Index>& threads) {
  return bind_option("threads", threads, as_count(1, 1024),
                     "The result is the same for any number (all cores)");
}

void use_threads(std::optional<Index> requested, int processes_on_this_machine,
                 std::optional<double> own_cores) {
  if (requested) return omp_set_num_threads(static_cast<int>(*requested));
  if (std::getenv("OMP_NUM_THREADS") != nullptr) return;
  // OpenMP sees every core of a container's host, though the quota may be worth only a few.
  const double share =
      std::min(own_cores.value_or(omp_get_num_procs()),
               std::ceil(control_group_limits().cores) / processes_on_this_machine);
  // A sum of thirds falls just short of a whole number.
  omp_set_num_threads(std::max(static_cast<int>(share + 1e-6), 1));
}

double share_of_cores(const cpu_set_t& own, std::span<const cpu_set_t> all) {
  double share = 0;
  for (int core = 0; core < CPU_SETSIZE; ++core) {
    const auto holds = [core](const cpu_set_t& set) { return CPU_ISSET(core, &set) != 0; };
    if (holds(own)) share += 1 / static_cast<double>(std::ranges::count_if(all, holds));
  }
  return share;
}

void limit_thread_spinning(char** argv) {
  if (std::getenv("OMP_WAIT_POLICY") != nullptr || std::getenv("GOMP_SPINCOUNT") != nullptr) return;
  const auto* program = std::bit_cast<const char*>(getauxval(AT_EXECFN));
  // If the restart fails, the run simply goes on with the default.
  if (program != nullptr && setenv("GOMP_SPINCOUNT", "2000", 0) == 0) execv(program, argv);
}

}  // namespace ctrecon

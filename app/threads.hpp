#pragma once

#include <sched.h>

#include <optional>
#include <span>

#include "ctrecon/app/options/option.hpp"

namespace ctrecon {

Option threads_option(std::optional<Index>& threads);

/// Sets the number of threads: `requested`, else OMP_NUM_THREADS, else this process's share of the
/// cores that the machine and its control group allow.
void use_threads(std::optional<Index> requested, int processes_on_this_machine = 1,
                 std::optional<double> own_cores = {});

/// The cores in `own`, each divided among the sets in `all` that hold it.
double share_of_cores(const cpu_set_t& own, std::span<const cpu_set_t> all);

/// Makes idle threads sleep after a short spin, unless OMP_WAIT_POLICY or GOMP_SPINCOUNT is set.
/// With OpenMP's long default spin, a run on a busy machine takes ten times as long. The runtime
/// reads its settings only as it loads, so this restarts the program: call it first thing in
/// `main`.
void limit_thread_spinning(char** argv);

}  // namespace ctrecon

#include "ctrecon/operators/parallel.hpp"

#include <pthread.h>

namespace ctrecon {
namespace {

// A forked child has none of its parent's threads, and OpenMP would wait for them for ever. So they
// end before each fork, and both processes start new ones when they next need them.
[[maybe_unused]] const int fork_handler =
    pthread_atfork([] { omp_pause_resource_all(omp_pause_soft); }, nullptr, nullptr);

}  // namespace

// Defined here, so that every program with a parallel loop links the handler above.
TaskDealer::TaskDealer() = default;

}  // namespace ctrecon

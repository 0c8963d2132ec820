#include <mpi.h>

#include <chrono>
#include <cstdint>
#include <thread>
#include <vector>

#include "ctrecon/app/command_line.hpp"
#include "ctrecon/app/threads.hpp"

namespace {

/// A blocking collective would spin, and take a core from ranks that still have work.
ctrecon::Index minimum_over_ranks(ctrecon::Index own) {
  std::int64_t value = own;
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Iallreduce(MPI_IN_PLACE, &value, 1, MPI_INT64_T, MPI_MIN, MPI_COMM_WORLD, &request);
  for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && done == 0;) {
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
  return value;
}

ctrecon::Team world_team() {
  ctrecon::Team team{.minimum = minimum_over_ranks};
  MPI_Comm_rank(MPI_COMM_WORLD, &team.rank);
  MPI_Comm_size(MPI_COMM_WORLD, &team.size);
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  MPI_Comm_size(machine, &team.size_on_this_machine);
  cpu_set_t own{};
  const bool knows_cores = sched_getaffinity(0, sizeof own, &own) == 0;
  std::vector<cpu_set_t> all(team.size_on_this_machine);
  MPI_Allgather(&own, sizeof own, MPI_BYTE, all.data(), sizeof own, MPI_BYTE, machine);
  if (knows_cores) team.own_cores = ctrecon::share_of_cores(own, all);
  MPI_Comm_free(&machine);
  return team;
}

}  // namespace

int main(int argc, char** argv) {
  ctrecon::limit_thread_spinning(argv);
  int provided = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  ctrecon::Team team = world_team();
  team.allows_threads = provided >= MPI_THREAD_FUNNELED;
  const int status = ctrecon::run_command_line(argc, argv, team);
  const auto ending = static_cast<ctrecon::ExitStatus>(status);
  // After a failure the other ranks would wait for this one for ever.
  if (ending == ctrecon::ExitStatus::failed || ending == ctrecon::ExitStatus::bad_input) {
    MPI_Abort(MPI_COMM_WORLD, status);
  }
  team.minimum(0);
  MPI_Finalize();
  return status;
}

#pragma once

#include <vector>

#include "ctrecon/app/command.hpp"
#include "ctrecon/app/volume_job.hpp"

namespace ctrecon {

/// Every command with all its options, the shared ones included.
std::vector<Command> all_commands(const Team& team = {});

/// Everything that `main` does. Returns the exit status, and throws nothing.
int run_command_line(int argc, const char* const* argv, const Team& team = {});

}  // namespace ctrecon

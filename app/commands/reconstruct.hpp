#pragma once

#include "ctrecon/app/command.hpp"
#include "ctrecon/app/volume_job.hpp"

namespace ctrecon {

Command reconstruct_command(const Team& team);

}  // namespace ctrecon

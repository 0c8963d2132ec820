#pragma once

#include "ctrecon/app/command.hpp"

namespace ctrecon {

Command simulate_command();

}  // namespace ctrecon

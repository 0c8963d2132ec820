#pragma once

#include "ctrecon/app/command.hpp"

namespace ctrecon {

Command study_sharpe_command();

}  // namespace ctrecon

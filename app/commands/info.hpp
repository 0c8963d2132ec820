#pragma once

#include "ctrecon/app/command.hpp"

namespace ctrecon {

Command info_command();

}  // namespace ctrecon

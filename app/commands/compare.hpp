#pragma once

#include "ctrecon/app/command.hpp"

namespace ctrecon {

Command compare_command();

}  // namespace ctrecon

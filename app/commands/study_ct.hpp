#pragma once

#include "ctrecon/app/command.hpp"

namespace ctrecon {

Command study_ct_command();

}  // namespace ctrecon

#include "ctrecon/app/command.hpp"

namespace ctrecon {

std::string_view ctrecon_version() { return CTRECON_VERSION; }

}  // namespace ctrecon

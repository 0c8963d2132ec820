#pragma once

#include <string>
#include <vector>

#include "ctrecon/app/command.hpp"

namespace ctrecon {

/// For example "ctrecon reconstruct INPUT -o FILE [options]".
std::string usage_line(const Command& command);

/// For example "-o, --output FILE".
std::string option_synopsis(const Option& option);

/// The headings of a command's options, in order. Options without one are under an empty heading.
std::vector<std::string> option_groups(const Command& command);

std::string command_help(const Command& command);

/// The list of commands, with the first example of each.
std::string overview_help(const std::vector<Command>& commands);

}  // namespace ctrecon

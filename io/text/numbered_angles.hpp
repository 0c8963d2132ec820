#pragma once

#include <string>
#include <vector>

namespace ctrecon {

/// A scanner's table of each projection's number and angle: Nikon's .ang and _ctdata.txt, and
/// Waygate's .pcp. Throws InputError naming the line.
std::vector<double> parse_numbered_angles(std::vector<std::string> lines);

}  // namespace ctrecon
